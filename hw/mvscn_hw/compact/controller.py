"""The state machine that takes one command from its acceptance to its response."""

from myhdl import always, always_comb

from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.signals import Action, Choice, Command, Conclusion, Outcome, Phase
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, NamedInt, Sig, bit, vector

IDLE = NamedInt(0, "IDLE")
STARTING = NamedInt(1, "STARTING")
VISITING = NamedInt(2, "VISITING")  # a pass reads or changes a message's weights, or clears them all
DECODING = NamedInt(3, "DECODING")
CHOOSING = NamedInt(4, "CHOOSING")
ANSWERING = NamedInt(5, "ANSWERING")


@module
def controller(
    aclk: Sig,
    aresetn: Sig,
    offered: In[Sig],
    taken: In[Sig],
    command: In[Command],
    action: In[Action],
    outcome: In[Outcome],
    conclusion: In[Conclusion],
    choice: In[Choice],
    phase: Out[Phase],
    geometry: CompactGeometry,
) -> Block:
    """The state machine of a command: start each pass, and decide what follows it.

    offered  in  the command port's `tvalid`
    taken    in  the response port's `tready`

    A discard makes two passes. The second lowers the weights only if the first found none of them at 0.
    """
    configured_limit = geometry.config.iterations
    after_decoding = CHOOSING if geometry.decoder.chooses else ANSWERING
    state = vector(3)
    resetting = bit()  # a reset started this `clear`, so it gets no response
    checked = bit()  # the command has made its first pass
    may_repeat = bit()  # the iteration under way is not the last one allowed

    @always_comb
    def report() -> None:
        phase.idle.next = state == IDLE
        phase.starts.next = state == STARTING
        phase.decoding.next = state == DECODING
        phase.repeats.next = conclusion.valid and conclusion.changed and may_repeat
        phase.choosing.next = state == CHOOSING
        phase.answering.next = state == ANSWERING

    @always(aclk.posedge)
    def step() -> None:
        if __debug__:
            assert not (aresetn and conclusion.valid and state != DECODING), "a stray verdict"
        if state == IDLE:
            if offered:
                state.next = STARTING
        elif state == STARTING:
            if command.retrieves:
                state.next = DECODING
            else:
                state.next = VISITING
        elif state == VISITING:
            if outcome.visited and resetting:
                state.next = IDLE
            elif outcome.visited and action.discards and not checked:
                state.next = STARTING
            elif outcome.visited:
                state.next = ANSWERING
        elif state == DECODING:
            if conclusion.valid and not phase.repeats:
                state.next = after_decoding
        elif state == CHOOSING:
            if choice.done:
                state.next = ANSWERING
        elif state == ANSWERING:
            if taken:
                state.next = IDLE
        if not aresetn:
            state.next = STARTING

    @always(aclk.posedge)
    def remember() -> None:
        changes = bool(command.clears or action.stores or action.deletes or action.writes_page)
        phase.began.next = phase.starts or phase.repeats
        phase.writes.next = changes or (action.discards and checked and not outcome.limited)
        if outcome.visited:
            checked.next = True
        if conclusion.valid:
            phase.first.next = False
        if phase.starts:
            phase.first.next = True
        if phase.idle:
            checked.next = False
            resetting.next = False
        if not aresetn:
            resetting.next = True

    @always(aclk.posedge)
    def count_iterations() -> None:
        if phase.idle:
            phase.iterations.next = 0
        elif phase.began and phase.decoding:
            phase.iterations.next = phase.iterations + 1
        if command.argument == 0:
            may_repeat.next = phase.decoding and phase.iterations != configured_limit
        else:
            may_repeat.next = phase.decoding and phase.iterations != command.argument

    return report, step, remember, count_iterations
