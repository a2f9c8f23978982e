    // Commands, and the answers of mvscn's model. The end of this file fills them in.
    reg [DATA-1:0] commands [0:COUNT-1];
    reg [DATA-1:0] responses [0:COUNT-1];
{{if user}}
    reg [USER-1:0] actives [0:COUNT-1];
{{end}}

    task vector(input integer number, input [DATA-1:0] command, input [DATA-1:0] response{{if user}}, input [USER-1:0] active{{end}});
        begin
            commands[number] = command;
            responses[number] = response;
{{if user}}
            actives[number] = active;
{{end}}
        end
    endtask
