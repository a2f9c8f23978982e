    // Commands, and the answers of mvscn's numpy model.
    reg [DATA-1:0] commands [0:COUNT-1];
    reg [DATA-1:0] responses [0:COUNT-1];
    reg [USER-1:0] actives [0:COUNT-1];

    task vector(input integer number, input [DATA-1:0] command, input [DATA-1:0] response, input [USER-1:0] active);
        begin
            commands[number] = command;
            responses[number] = response;
            actives[number] = active;
        end
    endtask

    initial begin
{{lines}}
    end
