"""A quick estimate of the exact core's cycles, which only says what is worth simulating.

It walks the links as the search ring does, and queues the reads and the scans as the core's slots do.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations, groupby

import numpy as np

from mvscn.config import Config
from mvscn.experiments.batch import Symbols
from mvscn.experiments.networks import Networks
from mvscn.wire.protocol import join, split
from mvscn.workloads.operations import Operation
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.timing import LAP, RETRIEVE_BASE, RETRY

MOST_READS = 400_000  # after which the probes so far must do


class _Search:
    """The links and the keys that some stores, deletes and updates leave."""

    def __init__(self, config: Config, load: Iterable[Operation]) -> None:
        self.config, self.keys = config, set[int]()
        counts = config.max_weight > 1  # or else no link is ever lowered
        plain = Config(clusters=config.clusters, nodes=config.nodes, max_weight=config.max_weight, sticky=counts)
        networks, linked = Networks(plain, 1), list[int]()
        for old, new in _changes(load):
            self.keys.difference_update(old)
            self.keys.update(new)
            if not counts:
                linked += new
            elif old and new:
                networks.replace(self._symbols(old)[0], self._symbols(new)[0])
            else:
                (networks.store if new else networks.delete)(self._symbols(old or new))
        if linked:
            networks.store(self._symbols(linked))
        self._matrix, self._row, self._fitting = networks.matrix(0), cache(self._read), cache(self._fit)

    def _symbols(self, keys: Sequence[int]) -> Symbols:
        return np.array([[split(key, self.config.symbol_bits, self.config.clusters) for key in keys]])

    def _read(self, cluster: int, node: int) -> int:
        """Return the nodes of all clusters that are linked to this one, a bit each."""
        row = self._matrix[cluster * self.config.nodes + node] > 0
        return int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little")

    def _fit(self, symbol: int, mask: int) -> int:
        return sum(1 << node for node in range(self.config.nodes) if (node ^ symbol) & ~mask == 0)

    def reads(self, symbols: Sequence[int], masks: Sequence[int]) -> Iterator[int | None]:
        """Yield, for each read of the banks in one pass, the clique that it completes, if any."""
        nodes, chosen, linked = self.config.nodes, list(symbols), -1
        order = [cluster for cluster in reversed(range(len(masks))) if masks[cluster]]
        for cluster in set(range(len(masks))) - set(order):
            linked &= self._row(cluster, symbols[cluster])
        if not order:
            yield join(symbols, self.config.symbol_bits)
            return
        allowed = [self._fitting(symbols[cluster], masks[cluster]) for cluster in order]
        stack = [(0, linked, linked >> order[0] * nodes & allowed[0])]
        while stack:
            depth, linked, left = stack.pop()
            if left & left - 1:
                stack.append((depth, linked, left & left - 1))
            chosen[order[depth]] = node = (left & -left).bit_length() - 1
            whole = depth == len(order) - 1
            if left and not whole:
                linked &= self._row(order[depth], node)
                stack.append((depth + 1, linked, linked >> order[depth + 1] * nodes & allowed[depth + 1]))
            yield join(chosen, self.config.symbol_bits) if left and whole else None

    def work(self, probe: Operation, budget: int) -> tuple[int, int, int, int]:
        """Return the reads, the cliques, the passes and the scans of a retrieval."""
        config, reads, cliques, passes = self.config, 0, 0, 0
        symbols, masks = (split(each, config.symbol_bits, config.clusters) for each in (probe.key, probe.erased))
        differing = 0 if probe.other is None else (probe.key ^ probe.other) & ~probe.erased
        wrong = sum(map(bool, split(differing, config.symbol_bits, config.clusters)))
        for level in range(config.wrong + 1):
            matched = False
            for suspects in combinations(range(config.clusters), level):
                passes += 1
                for clique in self.reads(
                    symbols, [config.nodes - 1 if k in suspects else m for k, m in enumerate(masks)]
                ):
                    reads, cliques, matched = reads + 1, cliques + (clique is not None), matched or clique in self.keys
                    if reads > budget:
                        return reads, cliques, passes, max(min(wrong, config.wrong) - level, 0) + 1
            if matched:
                break
        return reads, cliques, passes, 0


def _changes(load: Iterable[Operation]) -> Iterator[tuple[list[int], list[int]]]:
    """Yield the keys that go and those that come: for each update, and for each run of stores or of deletes."""
    for kind, group in groupby(load, lambda operation: operation.kind):
        if kind == "update":
            yield from (([update.key], [update.other or 0]) for update in group)
        else:
            keys = [operation.key for operation in group]
            yield (keys, []) if kind == "delete" else ([], keys)


def estimated_cycles(
    geometry: ExactGeometry, load: Iterable[Operation], probes: Iterable[Operation], limit: float
) -> float:
    """Return about the mean cycles of these retrievals, streamed after `load`. Far above `limit`, only roughly."""
    search, slots = _Search(geometry.config, load), geometry.terms.slots
    ends = deque([0] * slots, slots)  # of the retrievals that hold the slots
    start = ring_free = table_free = count = total = 0
    for probe in probes:
        reads, cliques, passes, scans = search.work(probe, geometry.budget)
        start = max(start + 1, ends[0])
        ring_free = max(ring_free, start) + reads
        end = max(start + LAP * reads + RETRY * (passes - 1), ring_free)
        table_free += cliques
        if scans:
            end = table_free = max(table_free, end + RETRY) + scans * geometry.rows
        ends.append(max(ends[-1] + 1, end + RETRIEVE_BASE))
        count, total = count + 1, total + reads
        if count >= 4 * slots and (total > MOST_READS or ends[-1] > 3 * limit * count + 3 * LAP * geometry.budget):
            break
    return ends[-1] / count
