// Where the commands are in I, II and III.
(* hierconn *) wire \core.u_paper.dispatch_take , \core.u_paper.outcome_valid , \core.u_paper.u_responder.staged_valid ;
(* hierconn *) wire [1:0] \core.u_paper.u_intake.buffer_level ;
(* hierconn *) wire [15:0] \core.u_paper.u_dispatcher.owed , \core.u_paper.u_responder.queue_level ;
wire take = \core.u_paper.dispatch_take , outcome = \core.u_paper.outcome_valid ;
wire staged = \core.u_paper.u_responder.staged_valid ;
wire [15:0] buffered = \core.u_paper.u_intake.buffer_level , queued = \core.u_paper.u_responder.queue_level ;
wire [15:0] dispatched = \core.u_paper.u_dispatcher.owed ;
reg [3:0] under_way;  // from a command's dispatch to its outcome

always @(posedge aclk) begin
    under_way <= aresetn ? {under_way, take} : 0;
    if (started) begin
        assert (thermometer(buffered) && thermometer(queued));
        assert (outcome == under_way[3]);
        assert (dispatched == plus(queued, under_way));
        assert (~(~0 << owed) == plus(dispatched, {buffered[1:0], staged, m_valid}));
    end
end
