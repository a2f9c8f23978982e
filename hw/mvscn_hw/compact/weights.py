"""The weight memory: a bank for each cluster. Each link is kept twice, once in the bank of each of its two nodes."""

from collections.abc import Sequence

from myhdl import always, always_comb

from mvscn_hw.compact.bank import bank, locator
from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.pages import weight_pages
from mvscn_hw.compact.signals import Action, Beat, Choice, Command, Given, Outcome, Phase, Voter
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, gather, index_bits, like, named, vector


@module
def weight_memory(
    aclk: Sig,
    aresetn: Sig,
    command: In[Command],
    action: In[Action],
    phase: In[Phase],
    choice: In[Choice],
    beat: In[Beat],
    voters: In[Sequence[Voter]],
    fetched: In[Beat],
    lane: In[Sig],
    words: Out[Sequence[Sequence[Sig]]],
    outcome: Out[Outcome],
    geometry: CompactGeometry,
) -> Block:
    """Read the voters' weights toward each beat's target, and carry out the commands that change weights.

    Each link is kept twice, once in the bank of each of its two nodes.

    words    out  the word that each bank has read; 2 cycles after the beat, or 3 in a folded core
    fetched  in   with `words`: the beat that they belong to
    lane     in   with `words`: one-hot, the lane of the message's node in the target
    """
    clusters = range(geometry.clusters)
    visits = [bit() for _ in clusters]
    addresses = [vector(index_bits(geometry.banks.depth)) for _ in clusters]
    given = [Given(geometry) for _ in clusters]
    weights = [vector(geometry.config.weight_bits) for _ in clusters]
    limits = [bit() for _ in clusters]
    any_limit = gather(limits)
    selected = like(fetched)
    late_lane = like(lane)

    @always_comb
    def notice_end() -> None:
        outcome.visited.next = selected.valid and selected.last_row and selected.last_slice and selected.last_target

    @always(aclk.posedge)
    def remember_limit() -> None:
        outcome.limited.next = (outcome.limited or any_limit != 0) and not phase.idle

    shared = (command.clears, phase.writes, action, lane, late_lane)
    learn = geometry.learn
    parts = named(
        locator=[locator(beat, choice, voters[i], visits[i], addresses[i], i, geometry) for i in clusters],
        bank=[
            bank(aclk, aresetn, visits[i], addresses[i], *shared, given[i], words[i], weights[i], limits[i], geometry)
            for i in clusters
        ],
        selected=learn.carry_valid(aclk, aresetn, fetched.valid, selected.valid, last="select"),
        beat=learn.carry(aclk, fetched.without("slice"), selected.without("slice"), last="select"),
        lane=learn.carry(aclk, lane, late_lane, last="select"),
        pages=weight_pages(
            aclk, phase.idle, command, action, fetched, selected, weights, given, outcome.page, geometry
        ),
    )
    return notice_end, remember_limit, parts
