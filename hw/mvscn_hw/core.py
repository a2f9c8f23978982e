"""The whole core."""

from myhdl import block

from mvscn.config import Config
from mvscn_hw.front.dispatcher import Traffic, dispatcher
from mvscn_hw.front.intake import Command, intake
from mvscn_hw.front.ports import Stream
from mvscn_hw.front.responder import responder
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.controller import controller
from mvscn_hw.paper.learning.reporter import reporter
from mvscn_hw.paper.learning.steps import Outcome, Steps
from mvscn_hw.paper.learning.weight_bank import weight_bank
from mvscn_hw.paper.retrieval.and_or_decoder import and_or_decoder
from mvscn_hw.paper.retrieval.jobs import Beat, Job
from mvscn_hw.paper.retrieval.judge import judge
from mvscn_hw.paper.retrieval.local_decoder import local_decoder
from mvscn_hw.paper.retrieval.results import Recalled, results
from mvscn_hw.paper.retrieval.scanner import scanner
from mvscn_hw.paper.retrieval.scheduler import scheduler
from mvscn_hw.paper.retrieval.score_decoder import score_decoder
from mvscn_hw.parts.wiring import Block, Sig, bit, bus, like, named


@block
def core(aclk: Sig, aresetn: Sig, s_axis: Stream, m_axis: Stream, config: Config) -> Block:
    """An associative memory: a multiple-valued sparse clustered network behind two AXI4-Stream ports.

    aclk, aresetn  in   rising edge; synchronous reset, active low, after which the core clears its weights
    s_axis         in   commands
    m_axis         out  one response for each command, in order
    """
    geometry = Geometry(config)
    clusters = range(geometry.clusters)
    command, traffic, steps, outcome = Command(geometry), Traffic(), Steps(geometry), Outcome(geometry)
    probe, chosen, decided = Job(geometry), Job(geometry), Job(geometry)
    beat, recalled = Beat(geometry), Recalled(geometry)
    cleared, scanner_free, done, turn = bit(), bit(), bit(), like(beat.turn)
    probe_silent, chosen_silent = like(beat.silent), like(beat.silent)
    weights3, limits3 = bus(len(config.pairs) * config.weight_bits), bus(len(config.pairs))
    nodes = [bus(config.symbol_bits) for _ in clusters]
    rows = [[bus(geometry.links.width) for _ in clusters] for _ in clusters[1:]]
    global_decoder = and_or_decoder if config.arch == "III" else score_decoder

    return named(
        dispatcher=dispatcher(aclk, aresetn, command, traffic, geometry),
        intake=intake(aclk, aresetn, cleared, s_axis, command, geometry),
        controller=controller(aclk, aresetn, command, traffic, steps, limits3, cleared, geometry),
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
        responder=responder(aclk, aresetn, outcome, recalled, traffic, m_axis, geometry),
    )
