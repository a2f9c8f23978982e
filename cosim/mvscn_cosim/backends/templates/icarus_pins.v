// The core under the pin protocol of piped.py. The macro USER is the width of tuser, if the core has one.
`timescale 1ns/10ps
module pins;
    parameter DATA = 128;
    localparam STDIN = 32'h8000_0000;

    reg aclk = 0, aresetn, s_axis_tvalid, s_axis_tlast, m_axis_tready;
    reg [DATA-1:0] s_axis_tdata;
    wire s_axis_tready, m_axis_tvalid, m_axis_tlast;
    wire [DATA-1:0] m_axis_tdata;
`ifdef USER
    wire [`USER-1:0] m_axis_tuser;
`endif

    mvscn_core core (
        .aclk(aclk), .aresetn(aresetn),
        .s_axis_tvalid(s_axis_tvalid), .s_axis_tready(s_axis_tready),
        .s_axis_tdata(s_axis_tdata), .s_axis_tlast(s_axis_tlast),
`ifdef USER
        .m_axis_tuser(m_axis_tuser),
`endif
        .m_axis_tvalid(m_axis_tvalid), .m_axis_tready(m_axis_tready),
        .m_axis_tdata(m_axis_tdata), .m_axis_tlast(m_axis_tlast)
    );

    initial begin
        if ($test$plusargs("trace")) begin
            $dumpfile("trace.vcd");
            $dumpvars(0, core);
        end
        #1;
        while ($fscanf(STDIN, "%h %h %h %h %h", aresetn, s_axis_tvalid, s_axis_tdata, s_axis_tlast, m_axis_tready) == 5)
        begin
            aclk = 0;
            #5 $write("= %b %b", s_axis_tready, m_axis_tvalid);
            if (m_axis_tvalid) $write(" %h %b", m_axis_tdata, m_axis_tlast);
`ifdef USER
            if (m_axis_tvalid) $write(" %h", m_axis_tuser);
`endif
            $write("\n");
            $fflush;
            aclk = 1;
            #5;
        end
        $finish;
    end
endmodule
