"""The parallel core of Architectures I, II and III."""

from myhdl import always

from mvscn_hw.front.ports import Stream
from mvscn_hw.paper.front.dispatcher import dispatcher
from mvscn_hw.paper.front.intake import intake
from mvscn_hw.paper.front.interfaces import Command, ControllerState, Dispatch, Outcome, Result
from mvscn_hw.paper.front.responder import responder
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.controller import controller
from mvscn_hw.paper.learning.interfaces import Readback, Update
from mvscn_hw.paper.learning.reporter import reporter
from mvscn_hw.paper.learning.weight_bank import weight_bank
from mvscn_hw.paper.retrieval.convergence_check import convergence_check
from mvscn_hw.paper.retrieval.decoders import decoder_of
from mvscn_hw.paper.retrieval.interfaces import Beat, Decided, Lookup, Offer
from mvscn_hw.paper.retrieval.local_decoder import local_decoder
from mvscn_hw.paper.retrieval.reorder_buffer import reorder_buffer
from mvscn_hw.paper.retrieval.scanner import scanner
from mvscn_hw.paper.retrieval.scheduler import scheduler
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, like, named


@module
def paper_core(aclk: Sig, aresetn: Sig, s_axis: In[Stream], m_axis: Out[Stream], geometry: Geometry) -> Block:
    """Store messages in the weights, and recall them with a decoder that scores all nodes at once.

    The modules of this core use these terms:

    row    the links from one node to the nodes of other clusters
    slice  the part of a row that is read in one cycle: all of it, unless the core is folded
    lane   one node's position in a slice
    plane  a vector with the same bit of every lane's number
    job    a retrieval on its way round the loop of iterations
    beat   what the link memories deliver in one cycle

    In the learning pipeline, the last digit of a signal's name is its stage: 0 read, 1 forward, 2 count, 3 report.
    """
    command = Command(geometry)
    dispatch = Dispatch()
    answered = bit()
    # The learning path, which every command takes.
    state = ControllerState()
    update = Update(geometry)
    readback = Readback(geometry)
    outcome = Outcome(geometry)
    # The retrieval loop.
    probe = Offer(geometry)
    chosen = Offer(geometry)
    lookup = Lookup(geometry)
    beat = Beat(geometry)
    next_state = like(beat.state)
    decided = Decided(geometry)
    decoded = bit()
    result = Result(geometry)
    global_decoder = decoder_of(geometry.config).circuit

    @always(aclk.posedge)
    def check() -> None:
        if __debug__:
            assert not (update.write3 and beat.reading), "learning has taken the link banks from a retrieval"

    return check, named(
        intake=intake(aclk, aresetn, s_axis, state.cleared, dispatch.take, command, geometry),
        dispatcher=dispatcher(
            aclk, aresetn, command, state, probe.ready, decoded, result.take, answered, dispatch, geometry
        ),
        controller=controller(aclk, aresetn, command, dispatch, readback, state, update, geometry),
        weights=weight_bank(aclk, command.message, update, readback, lookup, geometry),
        reporter=reporter(aclk, aresetn, command, dispatch.take, readback, outcome, geometry),
        local=local_decoder(aclk, aresetn, command, dispatch.retrieve, probe, geometry),
        scheduler=scheduler(aclk, aresetn, probe, decided, chosen, geometry),
        scanner=scanner(aclk, aresetn, chosen, lookup, beat, geometry),
        decoder=global_decoder(aclk, beat, lookup.rows, next_state, geometry),
        check=convergence_check(aclk, aresetn, beat, next_state, decided, geometry),
        results=reorder_buffer(aclk, aresetn, decided, decoded, result, geometry),
        responder=responder(aclk, aresetn, outcome, result, answered, m_axis, geometry),
    )
