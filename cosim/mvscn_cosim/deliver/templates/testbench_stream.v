{% extends "testbench.v" %}
{% block driver %}
    reg aclk = 0, aresetn = 0, s_axis_tvalid = 0, s_axis_tlast = 0, m_axis_tready = 0;
    reg [DATA-1:0] s_axis_tdata = 0;
    wire s_axis_tready, m_axis_tvalid, m_axis_tlast;
    wire [DATA-1:0] m_axis_tdata;
{% if user %}
    wire [USER-1:0] m_axis_tuser;
{% endif %}
    integer sent = 0, received = 0, quiet = 0, seed = 1;
    reg waiting = 0;

    {{name}} dut (
        .aclk(aclk), .aresetn(aresetn),
        .s_axis_tvalid(s_axis_tvalid), .s_axis_tready(s_axis_tready),
        .s_axis_tdata(s_axis_tdata), .s_axis_tlast(s_axis_tlast),
        .m_axis_tvalid(m_axis_tvalid), .m_axis_tready(m_axis_tready),
        .m_axis_tdata(m_axis_tdata), .m_axis_tlast(m_axis_tlast){{", .m_axis_tuser(m_axis_tuser)" if user else ""}}
    );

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
        if (^{s_axis_tready, m_axis_tvalid} === 1'bx) $fatal(1, "FAIL: a handshake signal is x or z");
        if (waiting && !m_axis_tvalid) $fatal(1, "FAIL: response %0d was withdrawn", received);
        if (m_axis_tvalid) begin
            if (received == sent) $fatal(1, "FAIL: a response came without a command");
            if ({m_axis_tdata, m_axis_tlast} !== {responses[received], received % 5 == 4})
                $fatal(1, "FAIL: command %0d (%h): expected tdata %h tlast %b, got %h %b",
                       received, commands[received], responses[received], received % 5 == 4, m_axis_tdata, m_axis_tlast);
{% if user %}
            if (m_axis_tuser !== actives[received])
                $fatal(1, "FAIL: command %0d (%h): expected tuser %h, got %h",
                       received, commands[received], actives[received], m_axis_tuser);
{% endif %}
            if (m_axis_tready) received = received + 1;
        end
        waiting = m_axis_tvalid && !m_axis_tready;
        m_axis_tready <= ($random(seed) & 3) != 0;

        if (s_axis_tvalid && s_axis_tready) sent = sent + 1;
        if (!s_axis_tvalid || s_axis_tready) begin
            s_axis_tvalid <= sent < COUNT && ($random(seed) & 3) != 0;
            s_axis_tdata <= commands[sent];
            s_axis_tlast <= sent % 5 == 4;
        end

        quiet = m_axis_tvalid ? 0 : quiet + 1;
        if (received == COUNT && quiet == 32) begin
            $display("PASS: %0d responses equal the model's", COUNT);
            $finish;
        end
        if (quiet > TIMEOUT) $fatal(1, "FAIL: hang: no response to command %0d in %0d cycles", received, TIMEOUT);
    end
{% endblock %}
