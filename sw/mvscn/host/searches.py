"""`match`, `list` and `resolve`, which take many commands each. One class serves the exact core, and one I to IV."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from mvscn.config import Config
from mvscn.entry import Entry
from mvscn.host.cliques import PROBE_LIMIT, Clique, Found, Graph
from mvscn.host.listing import LIST_LIMIT, list_messages
from mvscn.host.table import KeyPort
from mvscn.host.weights import WeightPort
from mvscn.wire.channel import Channel
from mvscn.wire.protocol import EXACT_FAMILY, PAPER_FAMILY, Family, join, split

MAX_SEARCH_LIMIT = 10_000_000


class Listing(NamedTuple):
    status: str
    entries: list[Entry]  # from I to IV, only their keys mean anything


class Resolution(NamedTuple):
    candidates: int | None  # None if the search stopped
    likeliest: int | None


class Searches(ABC):
    """`port` reads and writes all of the core's contents. `limit` is the user's search limit, if any."""

    port: Any
    can_resolve = False

    def __init__(self, channel: Channel, limit: int | None) -> None:
        self.config: Config = channel.config
        self._limit = limit

    @abstractmethod
    def match(self, probe: int, erased: int) -> Listing: ...

    @abstractmethod
    def list_all(self) -> Listing: ...

    def resolve(self, probe: int, erased: int) -> Resolution:
        raise NotImplementedError

    def forget(self) -> None:  # noqa: B027
        """Drop whatever is remembered of the contents, as they are about to change."""

    def distrust(self) -> None:  # noqa: B027
        """Check whatever is remembered before it is next used, as the core may have been reset."""


class ExactSearches(Searches):
    def __init__(self, channel: Channel, limit: int | None) -> None:
        super().__init__(channel, limit)
        self.port = KeyPort(channel)
        self._most = limit or MAX_SEARCH_LIMIT

    def match(self, probe: int, erased: int) -> Listing:
        entries = self.port.matching(probe, erased, self._most + 1)
        return self._listing("found" if entries else "not_found", entries)

    def list_all(self) -> Listing:
        return self._listing("complete", self.port.read_all())

    def _listing(self, status: str, entries: list[Entry]) -> Listing:
        return Listing("partial" if len(entries) > self._most else status, entries[: self._most])


class PaperSearches(Searches):
    """It remembers the rows of weights that it has read, since reading them takes most of a search's cycles."""

    can_resolve = True

    def __init__(self, channel: Channel, limit: int | None) -> None:
        super().__init__(channel, limit)
        self.port = WeightPort(channel)
        self._graph: Graph | None = None
        self._trusted = True

    def match(self, probe: int, erased: int) -> Listing:
        graph, (cliques, stopped) = self._search(probe, erased)
        status = "partial" if stopped else "found" if cliques else "not_found"
        return Listing(status, [Entry(self._key(clique)) for clique in graph.ranked(cliques)])

    def list_all(self) -> Listing:
        cliques, complete = list_messages(self.config, self.port.read_all(), self._limit or LIST_LIMIT)
        return Listing("complete" if complete else "partial", [Entry(self._key(clique)) for clique in cliques])

    def resolve(self, probe: int, erased: int) -> Resolution:
        graph, (cliques, stopped) = self._search(probe, erased)
        if stopped:
            return Resolution(None, None)
        return Resolution(len(cliques), self._key(graph.ranked(cliques)[0]) if cliques else None)

    def forget(self) -> None:
        self._graph = None

    def distrust(self) -> None:
        self._trusted = False

    def _search(self, probe: int, erased: int) -> tuple[Graph, Found]:
        config = self.config
        if self._graph is None or not (self._trusted or self.port.sample_unchanged()):
            self.port.sample = None
            self._graph = Graph(config, self.port.row)
        self._trusted = True
        symbols = split(probe, config.symbol_bits, config.clusters)
        masks = split(erased, config.symbol_bits, config.clusters)
        return self._graph, self._graph.search(symbols, masks, self._limit or PROBE_LIMIT)

    def _key(self, clique: Clique) -> int:
        return join(clique[: self.config.clusters], self.config.symbol_bits)


SEARCHES: dict[Family, type[Searches]] = {PAPER_FAMILY: PaperSearches, EXACT_FAMILY: ExactSearches}
