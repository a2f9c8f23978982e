{% extends "testbench.v" %}
{% block driver %}
    localparam WORDS = {{registers.COMMAND.words}},{% if user %} ACTIVE_WORDS = {{registers.ACTIVE.words}},{% endif %} OKAY = 2'd0, SLVERR = 2'd2;
{% for register in registers.values() %}
    localparam {{register.name}} = {{register.offset|sized(12)}};
{% for flag in register.flags %}
    localparam {{register.name}}_{{flag.name}} = {{flag.mask}};
{% endfor %}
{% endfor %}

    reg aclk = 0, aresetn = 0, awvalid = 0, wvalid = 0, arvalid = 0;
    reg [11:0] awaddr = 0, araddr = 0;
    reg [31:0] wdata = 0;
    reg [3:0] wstrb = 4'hf;
    wire awready, wready, bvalid, arready, rvalid, irq;
    wire [1:0] bresp, rresp;
    wire [31:0] rdata;
    integer index = 0, word, quiet = 0, seed = 1;

    {{name}} dut (
        .aclk(aclk), .aresetn(aresetn), .irq(irq),
        .s_axi_awvalid(awvalid), .s_axi_awready(awready), .s_axi_awaddr(awaddr), .s_axi_awprot(3'd0),
        .s_axi_wvalid(wvalid), .s_axi_wready(wready), .s_axi_wdata(wdata), .s_axi_wstrb(wstrb),
        .s_axi_bvalid(bvalid), .s_axi_bready(1'b1), .s_axi_bresp(bresp),
        .s_axi_arvalid(arvalid), .s_axi_arready(arready), .s_axi_araddr(araddr), .s_axi_arprot(3'd0),
        .s_axi_rvalid(rvalid), .s_axi_rready(1'b1), .s_axi_rdata(rdata), .s_axi_rresp(rresp)
    );

    always #5 aclk = !aclk;

    always @(posedge aclk) if (aresetn) begin
        if (^{awready, wready, bvalid, arready, rvalid, irq} === 1'bx) $fatal(1, "FAIL: a handshake signal is x or z");
        quiet = quiet + 1;
        if (quiet > TIMEOUT) $fatal(1, "FAIL: hang: command %0d took over %0d cycles", index, TIMEOUT);
    end

    // Address and data go in random order.
    task put(input [11:0] address, input [31:0] value, input [1:0] answer);
        begin
            fork
                begin
                    repeat ($random(seed) & 1) @(posedge aclk);
                    {awvalid, awaddr} <= {1'b1, address};
                    @(posedge aclk) while (!awready) @(posedge aclk);
                    awvalid <= 0;
                end
                begin
                    repeat ($random(seed) & 1) @(posedge aclk);
                    {wvalid, wdata} <= {1'b1, value};
                    @(posedge aclk) while (!wready) @(posedge aclk);
                    wvalid <= 0;
                end
            join
            while (!bvalid) @(posedge aclk);
            if (bresp !== answer) $fatal(1, "FAIL: command %0d: writing %h: expected bresp %0d, got %0d", index, address, answer, bresp);
        end
    endtask

    task check(input [11:0] address, input [31:0] value, input [1:0] answer);
        begin
            {arvalid, araddr} <= {1'b1, address};
            @(posedge aclk) while (!arready) @(posedge aclk);
            arvalid <= 0;
            while (!rvalid) @(posedge aclk);
            if ({rdata, rresp} !== {value, answer})
                $fatal(1, "FAIL: command %0d: reading %h: expected %h rresp %0d, got %h rresp %0d", index, address, value, answer, rdata, rresp);
        end
    endtask

    initial begin
        if ($test$plusargs("vcd")) begin
            $dumpfile("{{name}}.vcd");
            $dumpvars(0, dut);
        end
        #22 aresetn = 1;
        @(posedge aclk);
        check(ID, "MVSC", OKAY);
        check(12'h7fc, 0, SLVERR);
        // Behind a 64-bit bus, the other half of a register's doubleword is read too, and written without a strobe.
        check(12'h014, 0, OKAY);
        wstrb <= 0;
        put(STATUS, -1, OKAY);
        wstrb <= 4'hf;
        check(STATUS, STATUS_READY, OKAY);
        put(ACTION, ACTION_RELEASE, SLVERR);
        check(STATUS, STATUS_READY | STATUS_REFUSED, OKAY);
        put(ACTION, ACTION_ACKNOWLEDGE, OKAY);
        put(INTERRUPT, INTERRUPT_ENABLE, OKAY);
        for (index = 0; index < COUNT; index = index + 1) begin
            quiet = 0;
            for (word = 0; word < WORDS; word = word + 1) put(COMMAND + 4 * word, commands[index] >> 32 * word, OKAY);
            put(ACTION, ACTION_SUBMIT, OKAY);
            while (!irq) @(posedge aclk);
            check(STATUS, STATUS_READY | STATUS_RESPONSE | STATUS_BUSY, OKAY);
            for (word = 0; word < WORDS; word = word + 1) check(RESPONSE + 4 * word, responses[index] >> 32 * word, OKAY);
{% if user %}
            for (word = 0; word < ACTIVE_WORDS; word = word + 1) check(ACTIVE + 4 * word, actives[index] >> 32 * word, OKAY);
{% endif %}
            put(ACTION, ACTION_RELEASE, OKAY);
        end
        check(OVERFLOWS, {{statuses.count("overflow")}}, OKAY);
        check(UNDERFLOWS, {{statuses.count("underflow")}}, OKAY);
        check(STATUS, STATUS_READY, OKAY);
        $display("PASS: %0d responses equal the model's", COUNT);
        $finish;
    end
{% endblock %}
