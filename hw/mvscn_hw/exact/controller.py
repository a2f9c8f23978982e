"""Carries out the changes, one at a time: store, delete and clear."""

from myhdl import always, always_comb, block

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Change, Command, FreeSlot, Result, Sweep
from mvscn_hw.front.codes import CLEAR, STORE
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module, power_up
from mvscn_hw.parts.wiring import Block, NamedInt, Sig, bit, constant, gather, like, named, scatter, vector

IDLE = NamedInt(0, "IDLE")
LOOKUP = NamedInt(1, "LOOKUP")  # the change's job is looking for its key
SWEEP = NamedInt(2, "SWEEP")
FINISH = NamedInt(3, "FINISH")  # the links and the free-slot tree are being changed


@block
def power_on_reset(aclk: Sig, aresetn: Sig, resetn: Sig) -> Block:
    """Hold `resetn` low from power-up until the first reset, and never again."""

    @always(aclk.posedge)
    def arm() -> None:
        if not aresetn:
            resetn.next = True

    return power_up(arm)


@block
def changed_clusters(aclk: Sig, state: Sig, result: Result, change: Change) -> Block:
    """Without masks: a store sets a link in every cluster, and a delete cuts those that no other key needs."""
    every_cluster = constant(2 ** len(change.clusters) - 1, len(change.clusters))

    @always(aclk.posedge)
    def choose() -> None:
        if change.stores:
            change.clusters.next = every_cluster
        elif state == LOOKUP:
            change.clusters.next = result.unshared

    return choose


@module
def controller(
    aclk: Sig,
    aresetn: Sig,
    resetn: Sig,
    job: In[Command],
    links_early: In[Sig],
    result: In[Result],
    free: In[FreeSlot],
    editing: In[Sig],
    change: Out[Change],
    sweep: Out[Sweep],
    room: Out[Sig],
    idle: Out[Sig],
    geometry: ExactGeometry,
    preloaded: bool,
) -> Block:
    """Wait for the lookup of a change, and then have the table, the links and the free slots written.

    aresetn      in   drops a change that has not begun to write
    resetn       in   stops any change, and starts a clear unless the core starts with its keys
    job          in   each command as it is dispatched; after a change, the next comes once `idle` is high again
    links_early  in   the vote found no candidate, so the key is new and its links can be set before the result
    editing      in   the links are being changed
    room         out  a store of a new key will find a slot. It does not change while a store is under way, so the
                      responder can use it for that store's status
    """
    last_address = geometry.sweep_cycles - 1
    after_reset = FINISH if preloaded else SWEEP
    state = vector(2)
    clears = bit()
    begun = bit()  # a store has set its links early
    entry = gather(job.only(*change.entry.fields()))
    held = like(entry)

    @always(aclk.posedge)
    def control() -> None:
        change.write.next = False
        change.relink.next = False
        inserts = bool(change.stores and room)
        if state == IDLE:
            held.next = entry
            change.stores.next = job.opcode == STORE
            change.slot.next = free.slot
            clears.next = job.opcode == CLEAR
            room.next = free.room
            begun.next = False
            if job.valid and job.changes and aresetn:
                state.next = LOOKUP
        elif state == LOOKUP:
            if not aresetn:
                change.write.next = begun  # its links are being set, so the key must follow
                state.next = FINISH
            elif result.valid and result.changes:
                if __debug__:
                    assert not result.several and not (begun and result.found), "a key is in the table twice"
                change.write.next = result.found or inserts
                state.next = FINISH
                if clears:
                    state.next = SWEEP
                elif not result.found:
                    change.relink.next = inserts and not begun
                else:
                    change.slot.next = result.slot
                    change.relink.next = not change.stores
            elif links_early and inserts:
                change.relink.next = True
                begun.next = True
        elif state == SWEEP:
            if sweep.address == last_address:
                state.next = FINISH
        elif state == FINISH:
            if free.valid and not editing and not change.relink:
                state.next = IDLE

        if not resetn:
            state.next = after_reset
            held.next = 0
            change.stores.next = False  # so that a sweep writes every slot as free
            change.write.next = False
            change.relink.next = False

    @always(aclk.posedge)
    def count() -> None:
        if resetn and sweep.valid:
            sweep.address.next = sweep.address + 1
        else:
            sweep.address.next = 0

    @always_comb
    def report() -> None:
        idle.next = state == IDLE
        sweep.valid.next = state == SWEEP

    parts = named(held=scatter(held, change.entry))
    if not geometry.config.masks:
        parts += named(clusters=changed_clusters(aclk, state, result, change))
    return control, count, report, parts
