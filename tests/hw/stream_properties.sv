// The handshake rules of the core's ports. Every input is free, but for a reset in the first cycle.
module properties (
    input aclk, aresetn, s_valid, s_last, m_ready,
    input [127:0] s_data
);
    wire s_ready, m_valid, m_last;
    wire [127:0] m_data;
    wire [3:0] m_user;

    mvscn_core core (
        .aclk(aclk), .aresetn(aresetn),
        .s_axis_tvalid(s_valid), .s_axis_tready(s_ready), .s_axis_tdata(s_data), .s_axis_tlast(s_last),
`ifndef EXACT
        .m_axis_tuser(m_user),
`endif
        .m_axis_tvalid(m_valid), .m_axis_tready(m_ready), .m_axis_tdata(m_data), .m_axis_tlast(m_last)
    );

`ifdef EXACT
    assign m_user = 0;
`endif

    reg started = 0;
    reg [5:0] owed, answered;

    always @(posedge aclk) begin
        started <= 1;
        if (!started) assume (!aresetn);
        owed <= aresetn ? owed + (s_valid && s_ready) - (m_valid && m_ready) : 0;
        answered <= aresetn ? answered + (m_valid && m_ready) : 0;
        if (started) begin
`ifdef STABLE
            if ($past(aresetn && m_valid && !m_ready)) assert (m_valid && $stable({m_data, m_last, m_user}));
            if (!$past(aresetn)) assert (!m_valid && !s_ready);
`endif
`ifdef ASKED
            if (m_valid) assert (owed != 0);
`endif
`ifdef FLOWS
            cover (answered >= 2 && m_valid && !m_ready && owed > 1);
`endif
`ifdef FINDS
            cover (answered >= 2 && m_valid && m_data[23:16] == 5 && m_data[7:0] == 1);  // a retrieval finds a message
`endif
        end
    end

`ifdef COUNTED
    // What makes ASKED inductive: each command that is owed a response is in exactly one place. All of it is asserted.
    // The levels of queues are thermometers: n ones at the low end. Shifts add to them, which solvers find easier than sums.
    function thermometer(input [15:0] level);
        thermometer = (level >> 1 & ~level) == 0;
    endfunction

    function [31:0] plus(input [31:0] level, input [15:0] flags);
        integer k;
        begin
            plus = level;
            for (k = 15; k >= 0; k = k - 1) if (flags[k]) plus = {plus[30:0], 1'b1};
        end
    endfunction

`ifdef EXACT
`include "exact_counts.svh"
`else
`include "paper_counts.svh"
`endif
`endif
endmodule
