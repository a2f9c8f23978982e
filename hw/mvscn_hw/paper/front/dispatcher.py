"""Decides when the oldest command may go. This is what makes commands take effect in order."""

from myhdl import always, always_comb

from mvscn_hw.paper.front.interfaces import Command, ControllerState, Dispatch
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.queues import occupancy
from mvscn_hw.parts.wiring import Block, Sig, named, vector


@module
def dispatcher(
    aclk: Sig,
    aresetn: Sig,
    command: In[Command],
    state: In[ControllerState],
    probe_ready: In[Sig],
    decoded: In[Sig],
    slot_freed: In[Sig],
    answered: In[Sig],
    dispatch: Out[Dispatch],
    geometry: Geometry,
) -> Block:
    """Start a command only when the response queue has room for its response, so that no later stage ever stalls.

    probe_ready  in  the retrieval loop can take a probe
    decoded      in  a retrieval has made its last read
    slot_freed   in  a retrieval's result has left the reorder buffer
    answered     in  a command has left the response queue
    A command that changes weights waits until the retrievals before it have finished. A retrieval need not wait for a
    change: by the time that it reads a link, the change has been written.
    """
    slots = geometry.config.in_flight
    depth = geometry.queue_depth
    # Three counts in thermometer code.
    owed = vector(depth)  # responses not yet given
    held = vector(slots)  # slots of the reorder buffer in use
    decoding = vector(slots)  # retrievals that may still read links

    @always_comb
    def decide() -> None:
        free = bool(command.valid and not owed[depth - 1] and not state.preparing)
        retrieve = bool(free and command.retrieves and not held[slots - 1] and probe_ready)
        other = bool(free and not command.retrieves and not (command.changes and decoding[0]))
        first_pass = bool(command.two_pass and not state.prepared)
        dispatch.retrieve.next = retrieve
        dispatch.prepare.next = other and first_pass
        dispatch.take.next = retrieve or (other and not first_pass)

    @always(aclk.posedge)
    def check() -> None:
        if __debug__:
            assert decoding <= held or not aresetn, "a retrieval is decoding without a slot for its result"
            assert not (dispatch.take and dispatch.prepare), "a command leaves as its first pass begins"

    return (
        decide,
        check,
        named(
            owed=occupancy(aclk, aresetn, dispatch.take, answered, owed),
            held=occupancy(aclk, aresetn, dispatch.retrieve, slot_freed, held),
            decoding=occupancy(aclk, aresetn, dispatch.retrieve, decoded, decoding),
        ),
    )
