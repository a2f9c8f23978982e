{% extends "testbench.v" %}
{% block driver %}
    reg aclk = 0, aresetn = 0, command_valid = 0, response_ready = 0;
    reg [DATA-1:0] command = 0;
    wire command_ready, response_valid;
    wire [DATA-1:0] response;
{% if user %}
    wire [USER-1:0] active;
{% endif %}
    integer sent = 0, received = 0, quiet = 0, seed = 1;
    reg waiting = 0;

{% block dut %}
    reg command_last = 0;
    wire response_last;

    {{name}} dut (
        .aclk(aclk), .aresetn(aresetn),
        .s_axis_tvalid(command_valid), .s_axis_tready(command_ready),
        .s_axis_tdata(command), .s_axis_tlast(command_last),
        .m_axis_tvalid(response_valid), .m_axis_tready(response_ready),
        .m_axis_tdata(response), .m_axis_tlast(response_last){{", .m_axis_tuser(active)" if user else ""}}
    );
{% endblock %}

    always #5 aclk = !aclk;

    initial begin
        if ($test$plusargs("vcd")) begin
            $dumpfile("{{name}}.vcd");
            $dumpvars(0, dut);
        end
        #22 aresetn = 1;
    end

    // Each side idles in a quarter of the cycles.
    always @(posedge aclk) if (aresetn) begin
        if (^{command_ready, response_valid} === 1'bx) $fatal(1, "FAIL: a handshake signal is x or z");
        if (waiting && !response_valid) $fatal(1, "FAIL: response %0d was withdrawn", received);
        if (response_valid) begin
            if (received == sent) $fatal(1, "FAIL: a response came without a command");
            if (response !== responses[received])
                $fatal(1, "FAIL: command %0d (%h): expected %h, got %h",
                       received, commands[received], responses[received], response);
{% if bus == "stream" %}
            if (response_last !== (received % 5 == 4))
                $fatal(1, "FAIL: command %0d: expected its tlast, got %b", received, response_last);
{% endif %}
{% if user %}
            if (active !== actives[received])
                $fatal(1, "FAIL: command %0d (%h): expected the active nodes %h, got %h",
                       received, commands[received], actives[received], active);
{% endif %}
            if (response_ready) received = received + 1;
        end
        waiting = response_valid && !response_ready;
        response_ready <= ($random(seed) & 3) != 0;

        if (command_valid && command_ready) sent = sent + 1;
        if (!command_valid || command_ready) begin
            command_valid <= sent < COUNT && ($random(seed) & 3) != 0;
            command <= commands[sent];
{% if bus == "stream" %}
            command_last <= sent % 5 == 4;
{% endif %}
        end

        quiet = response_valid ? 0 : quiet + 1;
        if (received == COUNT && quiet == 32) begin
            $display("PASS: %0d responses equal the model's", COUNT);
            $finish;
        end
        if (quiet > TIMEOUT) $fatal(1, "FAIL: hang: no response to command %0d in %0d cycles", received, TIMEOUT);
    end
{% endblock %}
