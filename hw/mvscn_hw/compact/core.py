"""The compact core, as a whole."""

from myhdl import always_comb, block

from mvscn_hw.compact.chooser import chooser
from mvscn_hw.compact.controller import controller
from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.intake import intake
from mvscn_hw.compact.probe import probe_nodes
from mvscn_hw.compact.responder import responder
from mvscn_hw.compact.sequencer import sequencer
from mvscn_hw.compact.signals import (
    Action,
    Beat,
    Choice,
    Command,
    Conclusion,
    Outcome,
    Phase,
    Probe,
    Recall,
    Totals,
    Verdict,
    Voter,
    planes,
)
from mvscn_hw.compact.state import active_nodes, previous_nodes
from mvscn_hw.compact.summary import cluster_totals, summary
from mvscn_hw.compact.voters import voter_lists
from mvscn_hw.compact.weights import weight_memory
from mvscn_hw.front.ports import Stream
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, like, named, register, unused, vector, wire


@block
def no_choice(aclk: Sig, choice: Choice) -> Block:
    """Hold `choice` at 0. Architectures I, II and III have no chooser to drive it."""
    return named(zero=[register(aclk, constant(0, len(signal)), signal) for signal in choice.fields().values()])


@block
def iteration_rules(phase: Phase, fetched: Beat, probe: Probe, to_score: Beat, silent: Sig) -> Block:
    """Give the scorer only the beats of an iteration, and mark clusters as `silent` only in the first iteration."""

    @always_comb
    def gate() -> None:
        to_score.valid.next = fetched.valid and phase.decoding
        if phase.first:
            silent.next = probe.silent
        else:
            silent.next = 0

    return gate, named(beat=wire(fetched, to_score))


@module
def compact_core(aclk: Sig, aresetn: Sig, s_axis: In[Stream], m_axis: Out[Stream], geometry: CompactGeometry) -> Block:
    """Store messages in the weights and recall them, one command at a time, with one scorer for all clusters.

    The modules of this core use these terms:

    bank     one cluster's memory, with the weights from its nodes to the nodes of all other clusters
    pass     one sweep over all clusters; an iteration is one pass, and so is a store
    target   the cluster that a pass is working on
    slice    the nodes of the target that are handled at once: all of them, unless the core is folded
    lane     one node's position in a slice
    voter    an active node whose weights are being read
    row      one voter from each cluster; a slice takes as many rows as the fullest cluster has voters
    beat     one cycle of a pass, in which each bank reads the weights from its voter to one slice
    plane    a vector with the same bit of every lane's number; a word of weights or scores is several planes
    verdict  the nodes of one slice that are active after an iteration
    """
    clusters = range(geometry.clusters)
    command = Command(geometry)
    action = Action()
    phase = Phase()
    # A pass, and what it reads.
    beat = Beat(geometry)
    ends = bit()  # this is the last beat of the pass
    deep = bit()  # the pass has more than two rows
    probe = Probe(geometry)
    voters = [Voter(geometry) for _ in clusters]
    fetched = Beat(geometry)  # the beat, delayed until the banks' words arrive
    words = [planes(geometry, geometry.config.weight_bits) for _ in clusters]
    previous = vector(geometry.lanes)  # the nodes of that beat's slice that were active before this pass
    outcome = Outcome(geometry)
    # The results of an iteration.
    to_score = Beat(geometry)
    silent = like(probe.silent)
    verdict = Verdict(geometry)
    held = Verdict(geometry)  # the verdict, a cycle later unless the core is folded
    judged = [bit() for _ in clusters]  # the verdict is for this cluster
    active = vector(geometry.config.total_nodes)
    totals = Totals(geometry)
    conclusion = Conclusion()
    recall = Recall(geometry)
    choice = Choice(geometry)

    if geometry.decoder.chooses:
        scored = Verdict(geometry)
        choices = chooser(
            aclk,
            aresetn,
            phase,
            recall,
            totals,
            ends,
            voters,
            fetched,
            words,
            previous,
            scored,
            verdict,
            choice,
            geometry,
        )
    else:
        scored = verdict
        choices = no_choice(aclk, choice)
    return named(
        intake=intake(aclk, aresetn, s_axis, phase.idle, command, action, geometry),
        controller=controller(
            aclk, aresetn, s_axis.tvalid, m_axis.tready, command, action, outcome, conclusion, choice, phase, geometry
        ),
        sequencer=sequencer(
            aclk, aresetn, command, phase, choice, probe, totals, conclusion, beat, ends, deep, geometry
        ),
        probe=probe_nodes(aclk, command, beat, probe, geometry),
        voters=voter_lists(
            aclk, aresetn, phase.first, beat, ends, choice, probe.voters, verdict, judged, active, voters, geometry
        ),
        fetched_valid=geometry.fetch.carry_valid(aclk, aresetn, beat.valid, fetched.valid),
        fetched=geometry.fetch.carry(aclk, beat, fetched),
        weights=weight_memory(
            aclk, aresetn, command, action, phase, choice, beat, voters, fetched, previous, words, outcome, geometry
        ),
        previous=previous_nodes(aclk, command.retrieves, phase.first, beat, probe.symbol, held, previous, geometry),
        rules=iteration_rules(phase, fetched, probe, to_score, silent),
        scorer=geometry.scorer_circuit(aclk, aresetn, to_score, words, previous, deep, silent, scored, geometry),
        chooser=choices,
        active=active_nodes(aclk, phase.idle, verdict, judged, active, geometry),
        held_valid=geometry.summary.carry_valid(aclk, aresetn, verdict.valid, held.valid, last="hold"),
        held=geometry.summary.carry(aclk, verdict, held, last="hold"),
        spare=unused(held, deep),
        totals=cluster_totals(aclk, aresetn, held, totals, geometry),
        summary=summary(aclk, phase, silent, totals, conclusion, recall, geometry),
        responder=responder(phase, command, action, outcome, recall, active, m_axis, geometry),
    )
