"""Architectures I, II and III, behind the front end."""

from mvscn_hw.front.signals import Command, Outcome, Recalled, Traffic
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.controller import controller
from mvscn_hw.paper.learning.reporter import reporter
from mvscn_hw.paper.learning.steps import Steps
from mvscn_hw.paper.learning.weight_bank import weight_bank
from mvscn_hw.paper.retrieval.and_or_decoder import and_or_decoder
from mvscn_hw.paper.retrieval.jobs import Beat, Job
from mvscn_hw.paper.retrieval.judge import judge
from mvscn_hw.paper.retrieval.local_decoder import local_decoder
from mvscn_hw.paper.retrieval.results import results
from mvscn_hw.paper.retrieval.scanner import scanner
from mvscn_hw.paper.retrieval.scheduler import scheduler
from mvscn_hw.paper.retrieval.score_decoder import score_decoder
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, bus, like, named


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
    config = geometry.config
    clusters = range(geometry.clusters)
    steps = Steps(geometry)
    probe, chosen, decided = Job(geometry), Job(geometry), Job(geometry)
    beat = Beat(geometry)
    scanner_free, done, turn = bit(), bit(), like(beat.turn)
    probe_silent, chosen_silent = like(beat.silent), like(beat.silent)
    weights3, limits3 = bus(len(config.pairs) * config.weight_bits), bus(len(config.pairs))
    nodes = [bus(config.symbol_bits) for _ in clusters]
    rows = [[bus(geometry.links.width) for _ in clusters] for _ in clusters[1:]]
    global_decoder = and_or_decoder if config.arch == "III" else score_decoder

    return named(
        controller=controller(aclk, aresetn, command, traffic, steps, limits3, geometry),
        reporter=reporter(aclk, aresetn, command, weights3, limits3, outcome, geometry),
        local=local_decoder(
            aclk, aresetn, command, traffic.retrieve, traffic.probe_ready, probe, probe_silent, geometry
        ),
        scanner=scanner(aclk, aresetn, chosen, chosen_silent, scanner_free, nodes, turn, beat, geometry),
        weights=weight_bank(aclk, command.message, steps, weights3, limits3, nodes, turn, rows, geometry),
        judge=judge(aclk, aresetn, beat, decided, done, geometry),
        decoder=global_decoder(aclk, beat, rows, decided.state, geometry),
        scheduler=scheduler(
            aclk,
            aresetn,
            probe,
            probe_silent,
            traffic.probe_ready,
            decided,
            done,
            scanner_free,
            chosen,
            chosen_silent,
            geometry,
        ),
        results=results(aclk, aresetn, decided, done, traffic.decoded, traffic.slot_freed, recalled, geometry),
    )
