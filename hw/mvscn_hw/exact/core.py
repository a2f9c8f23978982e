"""The exact core, behind the front end."""

from mvscn_hw.exact.banks import link_banks
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.keeper import keeper
from mvscn_hw.exact.launcher import launcher
from mvscn_hw.exact.learner import learner
from mvscn_hw.exact.matches import matches
from mvscn_hw.exact.ring import search_ring
from mvscn_hw.exact.signals import Candidate, Errand, Lesson, Question, Retry, Round, Scan, Search, Verdict
from mvscn_hw.exact.table import key_table
from mvscn_hw.front.signals import Command, Outcome, Recalled, Traffic
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, named, vector


@module
def exact_core(
    aclk: Sig,
    aresetn: Sig,
    command: Command,
    traffic: Traffic,
    outcome: Outcome,
    recalled: Recalled,
    geometry: ExactGeometry,
) -> Block:
    """Keep keys in a table and their links in a network. The links shortlist what fits a probe; the table confirms."""
    search, scan, retry = Search(geometry), Scan(geometry), Retry(geometry)
    question, linked = Question(geometry), vector(geometry.nodes)
    candidate, verdict = Candidate(geometry), Verdict(geometry)
    errand, lesson, rewrite = Errand(geometry), Lesson(geometry), Round(geometry)
    return named(
        launcher=launcher(aclk, aresetn, command, traffic, lesson, retry, search, scan, geometry),
        ring=search_ring(aclk, aresetn, search, question, linked, candidate, geometry),
        banks=link_banks(aclk, aresetn, question, linked, rewrite, lesson, geometry),
        keys=key_table(aclk, aresetn, candidate, scan, errand, verdict, geometry),
        matches=matches(aclk, aresetn, verdict, retry, traffic, recalled, geometry),
        keeper=keeper(aclk, aresetn, command, traffic, errand, verdict, lesson, outcome, geometry),
        learner=learner(aclk, aresetn, lesson, rewrite, geometry),
    )
