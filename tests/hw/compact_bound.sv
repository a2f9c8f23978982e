// The compact core answers every command within its data sheet's bound. Every input is free, resets included, and the
// memories hold anything. The macros PLAIN, DISCARD, CLEAR, FIRST and LATER are the data sheet's cycles. A retrieval
// may ask for up to LIMIT iterations, which is the configured limit too.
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

    wire [7:0] opcode = s_data[23:16] == 0 ? s_data[7:0] : 0;
    wire [7:0] limit = s_data[15:8] != 0 ? s_data[15:8] : `LIMIT;
    wire [7:0] bound = opcode == 5 ? `FIRST + `LATER * (limit - 1) : opcode == 6 ? `CLEAR : opcode == 3 ? `DISCARD : `PLAIN;

    // Each flag that says that work is under way in a stage of a pipeline.
    (* hierconn *) wire \core.u_compact.beat_valid , \core.u_compact.beat_last_row ;
    (* hierconn *) wire \core.u_compact.fetched_valid_line_taps_1 , \core.u_compact.fetched_valid ;
    (* hierconn *) wire \core.u_compact.u_weights.selected_valid , \core.u_compact.held_valid ;
    (* hierconn *) wire \core.u_compact.verdict_valid ;
    wire reading = \core.u_compact.beat_valid || !\core.u_compact.beat_last_row ||
        \core.u_compact.fetched_valid_line_taps_1 || \core.u_compact.fetched_valid ;
    wire ending = \core.u_compact.u_weights.selected_valid || \core.u_compact.verdict_valid || \core.u_compact.held_valid ;
`ifdef CHOOSES
    (* hierconn *) wire \core.u_compact.u_scorer.collected_beat_valid ;
    (* hierconn *) wire [2:0] \core.u_compact.u_chooser.state ;
    wire scoring = \core.u_compact.u_scorer.collected_beat_valid || \core.u_compact.u_chooser.state != 0;
`else
    (* hierconn *) wire \core.u_compact.u_scorer.counted_beat_valid , \core.u_compact.u_scorer.hold_held ;
    wire scoring = \core.u_compact.u_scorer.counted_beat_valid || \core.u_compact.u_scorer.hold_held ;
`endif

    reg started = 0;
    reg clearing;  // after a reset, until the core is ready
    reg owed;  // a command has been accepted, and its response has not been taken
    reg [7:0] left;  // the cycles until the response is due, or the end of the clearing

    always @(posedge aclk) begin
        started <= 1;
        if (!started) assume (!aresetn);
        assume (opcode != 5 || limit <= `LIMIT);
        if (left != 0) left <= left - 1;
        if (s_ready) clearing <= 0;
        if (m_valid && m_ready) owed <= 0;
        if (s_valid && s_ready) begin
            owed <= 1;
            left <= bound - 1;
        end
        if (!aresetn) begin
            clearing <= 1;
            owed <= 0;
            left <= `CLEAR - 1;
        end
        if (started) begin
            if (owed && left == 0) assert (m_valid);
            if (clearing && left == 0) assert (s_ready);
            // One command at a time, and the next as soon as the response is taken.
            if (!clearing) assert (s_ready == !owed);
            if (m_valid) assert (owed);
            if ($past(aresetn && m_valid && !m_ready)) assert (m_valid && $stable({m_data, m_last, m_user}));
            if (!$past(aresetn)) assert (!m_valid && !s_ready);
            // What makes these inductive: between commands, no work is left in the pipelines.
            if (s_ready || m_valid) assert (!reading && !scoring && !ending);
            assert (!(clearing && owed) && left < `FIRST + `LATER * (`LIMIT - 1));
        end
    end
endmodule
