"""Architectures I, II and III, behind the front end."""

from mvscn_hw.front.signals import Command, Outcome, Recalled, Traffic
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.controller import controller
from mvscn_hw.paper.learning.reporter import reporter
from mvscn_hw.paper.learning.steps import Readback, Steps
from mvscn_hw.paper.learning.weight_bank import weight_bank
from mvscn_hw.paper.retrieval.and_or_decoder import and_or_decoder
from mvscn_hw.paper.retrieval.jobs import Beat, Decided, Lookup, Offer
from mvscn_hw.paper.retrieval.judge import judge
from mvscn_hw.paper.retrieval.local_decoder import local_decoder
from mvscn_hw.paper.retrieval.results import results
from mvscn_hw.paper.retrieval.scanner import scanner
from mvscn_hw.paper.retrieval.scheduler import scheduler
from mvscn_hw.paper.retrieval.score_decoder import score_decoder
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, named


@module
def paper_core(
    aclk: Sig,
    aresetn: Sig,
    command: Command,
    traffic: Traffic,
    outcome: Outcome,
    recalled: Recalled,
    geometry: Geometry,
) -> Block:
    """Learn messages in the weights, and recall them with an iterative decoder."""
    steps, readback = Steps(geometry), Readback(geometry)
    probe, chosen, decided = Offer(geometry), Offer(geometry), Decided(geometry)
    lookup, beat = Lookup(geometry), Beat(geometry)
    global_decoder = and_or_decoder if geometry.config.arch == "III" else score_decoder

    return named(
        controller=controller(aclk, aresetn, command, traffic, steps, readback, geometry),
        weights=weight_bank(aclk, command, steps, readback, lookup, geometry),
        reporter=reporter(aclk, aresetn, command, readback, outcome, geometry),
        local=local_decoder(aclk, aresetn, command, traffic, probe, geometry),
        scheduler=scheduler(aclk, aresetn, probe, decided, chosen, geometry),
        scanner=scanner(aclk, aresetn, chosen, lookup, beat, geometry),
        decoder=global_decoder(aclk, beat, lookup.rows, decided.state, geometry),
        judge=judge(aclk, aresetn, beat, decided, geometry),
        results=results(aclk, aresetn, decided, traffic, recalled, geometry),
    )
