// Where the commands are in the exact core. Each credit that is lent out is accounted for, so no queue overflows.
// The queues have 4 places here: with 16, the solver takes many minutes to count their entries.
`define FLAG(alias, path) (* hierconn *) wire path ; wire alias = path ;
`define LEVEL(alias, path) (* hierconn *) wire [3:0] path ; wire [3:0] alias = path ;
`define POINTER(alias, path) (* hierconn *) wire [1:0] path ; wire [1:0] alias = path ;

(* hierconn *) wire [2:0] \core.u_exact_intake.places_lent ;
wire [3:0] commands_lent = \core.u_exact_intake.places_lent ;
`LEVEL(commands_queued, \core.u_exact_sequencer.queue_level )
`LEVEL(jobs_lent, \core.u_exact_sequencer.jobs_lent )
`LEVEL(turns_lent, \core.u_exact_sequencer.turns_lent )
`FLAG(dispatched, \core.u_exact_sequencer.dispatched )
`FLAG(command_refund, \core.u_exact_sequencer.job_valid )
`FLAG(last_read, \core.u_exact_sequencer.pace_final_read )
`FLAG(last_step, \core.u_exact_sequencer.pace_final_step )
`FLAG(reading, \core.u_exact_sequencer.read_valid )
`FLAG(first_step, \core.u_exact_sequencer.step_first )
`FLAG(step_ends, \core.u_exact_sequencer.step_ends )
`FLAG(turn_sent, \core.u_exact_sequencer.turn_valid )
`FLAG(turn_is_last, \core.u_exact_sequencer.turn_final )

`FLAG(turn_pushed, \core.u_exact_groups.picker_pushed )
`FLAG(turn_dropped, \core.u_exact_groups.turn_refunds_0 )
`FLAG(turn_finished, \core.u_exact_groups.turn_refunds_1 )
`LEVEL(turns_queued, \core.u_exact_groups.picker_queue_level )
`POINTER(turns_head, \core.u_exact_groups.picker_queue_head )
`POINTER(turns_tail, \core.u_exact_groups.picker_queue_tail )
`LEVEL(turns_last, \core.u_exact_groups.top_bits )
`FLAG(turn_held, \core.u_exact_groups.picks_valid )
`FLAG(held_turn_is_last, \core.u_exact_groups.oldest_tags_final )
`FLAG(group_sent, \core.u_exact_groups.picked )
`FLAG(group_is_last, \core.u_exact_groups.pick_ends_job )
`LEVEL(groups_lent, \core.u_exact_groups.places_lent )

`FLAG(group_refund, \core.u_exact_rows.group_refund )
`LEVEL(groups_queued, \core.u_exact_rows.picker_queue_level )
`POINTER(groups_head, \core.u_exact_rows.picker_queue_head )
`POINTER(groups_tail, \core.u_exact_rows.picker_queue_tail )
`LEVEL(groups_last, \core.u_exact_rows.top_bits )
`FLAG(group_held, \core.u_exact_rows.picks_valid )
`FLAG(held_group_is_last, \core.u_exact_rows.tags_ends_job )
`FLAG(job_ends, \core.u_exact_rows.ends_job )
`FLAG(job_refund, \core.u_exact_rows.job_refund )
`LEVEL(responses_lent, \core.u_exact_rows.responses_lent )

`LEVEL(responses_queued, \core.u_exact_responder.queue_level )
`FLAG(popped, \core.u_exact_responder.popped )
`FLAG(response_refund, \core.u_exact_responder.response_refund )

function [5:0] height(input [3:0] level);
    integer k;
    begin
        height = 0;
        for (k = 0; k < 4; k = k + 1) if (level[k]) height = k + 1;
    end
endfunction

// The flags of a queue's entries that are in use, the oldest first.
function [3:0] in_use(input [3:0] flags, input [1:0] head, input [3:0] level);
    in_use = {flags, flags} >> head & level;
endfunction

// What is on its way from one queue to the next, a bit for each stage.
reg [4:0] commands;
reg [6:0] turns;
reg [7:0] last_turns;
reg [2:0] groups, last_groups;
reg [9:0] results;

wire [15:0] jobs_moving = {reading, last_turns, turn_held && held_turn_is_last, last_groups,
                           group_held && held_group_is_last, job_refund};
wire [3:0] last_in_turns = in_use(turns_last, turns_head, turns_queued);
wire [3:0] last_in_groups = in_use(groups_last, groups_head, groups_queued);

// The commands past each point. These split the proof into small steps.
reg [5:0] accepted_sum, dispatched_sum, ended_sum, popped_sum;

always @(posedge aclk) begin
    commands <= aresetn ? {commands, s_valid && s_ready} : 0;
    turns <= aresetn ? {turns, turn_sent} : 0;
    last_turns <= aresetn ? {last_turns, turn_sent && turn_is_last} : 0;
    groups <= aresetn ? {groups, group_sent} : 0;
    last_groups <= aresetn ? {last_groups, group_sent && group_is_last} : 0;
    results <= aresetn ? {results, job_ends} : 0;
    accepted_sum <= aresetn ? accepted_sum + (s_valid && s_ready) : 0;
    dispatched_sum <= aresetn ? dispatched_sum + dispatched : 0;
    ended_sum <= aresetn ? ended_sum + job_ends : 0;
    popped_sum <= aresetn ? popped_sum + popped : 0;
    if (started) begin
        assert (thermometer(commands_queued) && thermometer(turns_queued));
        assert (thermometer(groups_queued) && thermometer(responses_queued));
        assert (turns_tail == 2'(turns_head + height(turns_queued)));
        assert (groups_tail == 2'(groups_head + height(groups_queued)));
        assert (!reading || !first_step || step_ends);
        assert (!reading || last_read == (step_ends && last_step && turn_is_last));

        assert (commands_lent == plus(commands_queued, {commands, command_refund}));
        assert (turns_lent == plus(turns_queued, {reading && !first_step, turns, turn_pushed, turn_dropped,
                                                  turn_held, turn_finished}));
        assert (groups_lent == plus(groups_queued, {groups, group_refund}));
        assert (jobs_lent == plus(plus(0, {last_in_turns, last_in_groups}), jobs_moving));
        assert (responses_lent == plus(responses_queued, {results, response_refund}));

        assert (accepted_sum == 6'(dispatched_sum + height(commands_lent >> command_refund)));
        assert (dispatched_sum == 6'(ended_sum + height(jobs_lent >> job_refund)));
        assert (ended_sum == 6'(popped_sum + height(responses_lent >> response_refund)));
        assert (accepted_sum == 6'(answered + owed) && popped_sum == 6'(answered + m_valid));
    end
end
