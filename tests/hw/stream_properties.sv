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
        .m_axis_tvalid(m_valid), .m_axis_tready(m_ready), .m_axis_tdata(m_data), .m_axis_tlast(m_last),
        .m_axis_tuser(m_user)
    );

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
`elsif ASKED
            if (m_valid) assert (owed != 0);
`else
            cover (answered >= 2 && m_valid && m_data[23:16] == 5 && m_data[7:0] == 1);  // a retrieval finds a message
`endif
        end
    end
endmodule
