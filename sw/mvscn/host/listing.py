"""Recovering the stored messages from the weights alone."""

from collections import defaultdict
from functools import partial
from typing import NamedTuple

import numpy as np

from mvscn.config import Config
from mvscn.formats.image import Weights
from mvscn.host.cliques import Clique, Graph
from mvscn.host.weights import Row

LIST_LIMIT = 65536  # the candidates at which `list` stops


class Listing(NamedTuple):
    cliques: list[Clique]  # lowest first; a message stored twice stands twice
    complete: bool


def _row(config: Config, weights: Weights, cluster: int, node: int) -> Row:
    row = np.zeros((config.total_clusters, config.nodes), np.uint8)
    for pair, (i, j) in enumerate(config.pairs):
        if i == cluster:
            row[j] = weights[pair, node]
        elif j == cluster:
            row[i] = weights[pair, :, node]
    return row


def list_messages(config: Config, weights: Weights, limit: int) -> Listing:
    """Peel the messages off the weights.

    Every stored message is a clique. So when a link with weight left lies in just one candidate, that candidate was
    stored, as often as the weight says. Taking it away uses up links, which rules out other candidates, and so on.
    A weight at wMAX is only a lower bound: it can force a candidate, but never rules one out.
    """
    everything = [(1 << config.symbol_bits) - 1] * config.clusters
    found = Graph(config, partial(_row, config, weights)).search([0] * config.clusters, everything, limit)
    if found.stopped:  # with candidates missing, no link proves anything
        return Listing([], complete=False)

    symbols = np.array(found.cliques, np.int64).reshape(-1, config.total_clusters)
    first, second = np.array(config.pairs).T
    links_of = (np.arange(len(first)) * config.nodes + symbols[:, first]) * config.nodes + symbols[:, second]
    covering: defaultdict[int, set[int]] = defaultdict(set)
    for candidate, links in enumerate(links_of):
        for link in links.tolist():
            covering[link].add(candidate)
    left = weights.ravel().copy()
    exact = left < config.max_weight
    lone = [link for link, candidates in covering.items() if len(candidates) == 1]

    def rule_out(candidate: int) -> None:
        for link in links_of[candidate].tolist():
            covering[link].discard(candidate)
            if len(covering[link]) == 1:
                lone.append(link)

    stored = []
    while lone:
        link = lone.pop()
        if len(covering[link]) != 1 or not left[link]:
            continue
        (candidate,) = covering[link]
        links = links_of[candidate]
        times = int(left[links[exact[links]]].min(initial=left[link]))
        stored += [found.cliques[candidate]] * times
        left[links] -= np.minimum(left[links], times)
        rule_out(candidate)
        for spent in links[exact[links] & (left[links] == 0)].tolist():
            for other in list(covering[spent]):
                rule_out(other)
    return Listing(sorted(stored), complete=bool(exact.all()) and not left.any())
