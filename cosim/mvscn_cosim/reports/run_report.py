"""The account of one run: gathered result by result, then given as a summary or as a plot."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from mvscn.config import Config
from mvscn.formats.codecs import Codec, Message, text_of
from mvscn.formats.files import StrPath
from mvscn.formats.settings import notable, settings_of, spell_setting
from mvscn.host.engine import REMEMBERED
from mvscn.model.decoders import DECODERS
from mvscn.wire.protocol import family_of
from mvscn.workloads.operations import WITH_PROBE, Operation, Result
from mvscn.workloads.statements import format_statement
from mvscn_cosim.reports.latency import spread
from mvscn_cosim.reports.style import ARCH_COLOURS, OTHER_COLOURS, plot
from mvscn_cosim.reports.tables import aligned

ANSWERS_SHOWN = 20
MESSAGES_SHOWN = 8
_ANSWERING = (*WITH_PROBE, "contains", "discard", "replace", "list")


def guesses(config: Config) -> bool:
    """Say whether a core settles ties itself."""
    return not config.exact and DECODERS[config.arch].chooses


class RunReport:
    """`everything` shows every answer in full."""

    def __init__(self, codec: Codec, backend: str, everything: bool = False) -> None:
        self.codec = codec
        self.backend = backend
        self._everything = everything
        self._keeps_keys = family_of(codec.config).has_values
        self.operations = 0
        self.unshown = 0
        self.extra_cycles = 0
        self.seconds = 0.0
        self.transfers: dict[str, int] = {}  # the cycles of --load and --save
        self.statuses: Counter[str] = Counter()  # of all operations but the retrievals
        # By status, by whether it was guessed, and by whether it was right; that is None without an expected message.
        self._retrievals: defaultdict[tuple[str, bool | None, bool | None], int] = defaultdict(int)
        self._latencies: defaultdict[str, defaultdict[int, int]] = defaultdict(lambda: defaultdict(int))
        self._answers: list[tuple[str, str, str]] = []
        self._start: int | None = None
        self._ends = array("q")
        self._native = lru_cache(REMEMBERED)(codec.native)

    def add(self, operation: Operation, result: Result) -> None:
        kind, status = operation.kind, result.status
        missed = None
        if kind == "retrieve":
            if operation.other is not None:
                expected = self._native(operation.other, operation.other_erased)
                missed = None if status == "found" and result.message == expected else expected
            self._retrievals[status, result.guessed, None if operation.other is None else missed is None] += 1
        else:
            self.statuses[status] += 1
        if result.extra_cycles:
            self.extra_cycles += result.extra_cycles
        if result.latency is not None:
            self._latencies[kind][result.latency] += 1
        if result.end is not None:
            if self._start is None:
                self._start = result.start
            self._ends.append(result.end)
        self.operations += 1
        if kind in _ANSWERING or status == "full":
            if self._everything or len(self._answers) < ANSWERS_SHOWN:
                asked = operation._replace(other=None) if kind == "retrieve" else operation
                self._answers.append(
                    (f"{operation.line}:", format_statement(asked, self.codec), self._answer(result, missed))
                )
            else:
                self.unshown += 1

    def _count(self, **wanted: object) -> int:
        """Count the retrievals that have the wanted values of any of `status`, `guessed` and `right`."""
        total = 0
        for (status, guessed, right), count in self._retrievals.items():
            if wanted.items() <= {"status": status, "guessed": guessed, "right": right}.items():
                total += count
        return total

    @property
    def latencies(self) -> dict[str, Counter[int]]:
        """For each kind of operation, how often each latency occurred."""
        return {kind: Counter(counts) for kind, counts in self._latencies.items()}

    @property
    def errors(self) -> int:
        return self._count(right=False)

    @property
    def expected(self) -> int:
        """The retrievals that name the right answer."""
        return self._count(right=True) + self.errors

    @property
    def cycles(self) -> int | None:
        if self._start is None:
            return None if self.backend == "model" else 0
        return self._ends[-1] - self._start

    def summary(self) -> dict[str, Any]:
        guessed = {"guesses": self._count(guessed=True), "wrong_guesses": self._count(guessed=True, right=False)}
        return {
            "operations": self.operations,
            "mer": self.errors / self.expected if self.expected else None,
            "mismatches": 0,  # the first one ends a run, and no report is made
            "cycles": self.cycles,
            "seconds": round(self.seconds, 6),
            "errors": self.errors,
            "retrievals": self.expected,
            "overflows": self.statuses["overflow"],
            "underflows": self.statuses["underflow"],
            **({"full": self.statuses["full"]} if self._keeps_keys else {}),
            **(guessed if guesses(self.codec.config) else {}),
            "extra_cycles": None if self.cycles is None else self.extra_cycles,
            **{f"{name}_cycles": cycles for name, cycles in self.transfers.items()},
        }

    def text(self) -> str:
        parts = [aligned(self._answers, left=3)] if self._answers else []
        if self.unshown:
            parts[0] += f"\n... and {self.unshown:,} more answers; --all shows them"
        checked = "" if self.backend == "model" else ", every response equal to the model's"
        facts = [("Network", self._network()), ("Back end", self.backend + checked)]
        facts.append(("Operations", f"{self.operations:,}"))
        facts += self._recall()
        warnings = f"{self.statuses['overflow']:,} overflows, {self.statuses['underflow']:,} underflows"
        if self._keeps_keys:
            warnings = f"{self.statuses['full']:,} keys refused as full"
        facts.append(("Warnings", warnings))
        if self.cycles:
            extra = f", {self.extra_cycles:,} of them for the host's searches" if self.extra_cycles else ""
            facts.append(("Cycles", f"{self.cycles:,} ({self.cycles / self.operations:.2f} an operation){extra}"))
        facts += [(name.capitalize(), f"{cycles:,} more cycles") for name, cycles in self.transfers.items()]
        parts.append(aligned(facts, left=2))
        if self.latencies:
            rows: list[tuple[object, ...]] = [("Latency (cycles)", "count", "mean", "median", "99%", "worst")]
            for name, cycles in self.latencies.items():
                mean, *ranks = spread(cycles)
                rows.append((name, f"{cycles.total():,}", f"{mean:.1f}", *ranks))
            parts.append(aligned(rows))
        return "\n\n".join(parts)

    def _recall(self) -> Iterator[tuple[str, str]]:
        """Yield the summary's lines on the retrievals."""
        config, total = self.codec.config, self._count()
        if total > self.expected:
            statuses = ("found", *(["close"] if config.margin > 1 else []), "ambiguous", "not_found")
            yield "Retrievals", ", ".join(f"{self._count(status=status):,} {status}" for status in statuses)
        if self.expected:
            mer = f"{self.errors / self.expected:.4g} ({self.errors:,} of {self.expected:,} retrievals)"
            if self._keeps_keys and (ties := self._count(status="ambiguous", right=False)):
                mer += f"; in {ties:,} of those, several keys fit the probe"
            if close := self._count(status="close", right=False):
                mer += f"; in {close:,} of those, another key lay within the margin"
            yield "MER", mer
        if total and guesses(config):
            wrong = f"; {self._count(guessed=True, right=False):,} of them wrong" if self.expected else ""
            yield "Guessed", f"{self._count(guessed=True):,} of {total:,} answers{wrong}"

    def write_plot(self, path: StrPath) -> None:
        from matplotlib.colors import to_rgba  # here, as importing matplotlib takes longer than most runs

        with plot(path, f"{self._network()}, on {self.backend}", columns=2, size=(11, 4.2)) as (histogram, rate):
            longest = max((max(counts) for counts in self.latencies.values()), default=1)
            bins = np.arange(0, longest + 1 + (step := longest // 80 + 1), step) - 0.5
            arch_colour = ARCH_COLOURS[self.codec.config.arch]
            for index, (name, counts) in enumerate(self.latencies.items()):
                colour = arch_colour if name == "retrieve" else OTHER_COLOURS[index % len(OTHER_COLOURS)]
                heights, _ = np.histogram(list(counts), bins, weights=list(counts.values()))
                hatch = (None, "////", "\\\\\\\\", "....", "xxxx")[index % 5]
                pale = to_rgba(colour, 0.3)
                histogram.stairs(
                    heights, bins, fill=True, facecolor=pale, edgecolor=colour, hatch=hatch, lw=1.2, label=name
                )
            histogram.set(xlabel="Latency (cycles)", ylabel="Operations (count)", xlim=(0, None))
            if self._ends:
                histogram.set(yscale="log", ylim=(0.7, None))
                histogram.legend()
                span = self.cycles or 1
                window = max(span // 40, min(16, span))
                edges = np.append(np.arange(0, span - window + 1, window), span) + 0.5
                done, _ = np.histogram(np.asarray(self._ends) - (self._start or 0), edges)
                rate.stairs(done / np.diff(edges), edges, baseline=None, color=arch_colour, lw=1.8)
            rate.set(xlabel="Time (cycles)", ylabel="Throughput (operations a cycle)", ylim=(0, None))

    def _network(self) -> str:
        shown = notable(settings_of(self.codec))
        return " ".join(f"{name.replace('_', '-')}={spell_setting(value)}" for name, value in shown.items())

    def _answer(self, result: Result, missed: Message | None) -> str:
        text = f"-> {result.status}"
        if result.message is not None:
            text += f" {text_of(result.message)}"
        if result.value is not None and self.codec.config.value_bits:
            text += f" = {result.value}"
        if result.priority is not None:
            text += f" @ {result.priority}"
        if result.guessed:
            text += " (guessed)"
        if result.wrong:
            text += f" ({result.wrong} wrong)"
        if result.candidates and result.candidates > 1:
            text += f" (likeliest of {result.candidates})"
        if result.messages:
            shown = spelled_messages(result, self.codec)[: None if self._everything else MESSAGES_SHOWN]
            text += f", {len(result.messages):,}: {', '.join(shown)}"
            text += ", ... (--all shows them)" if len(shown) < len(result.messages) else ""
        return text if missed is None or missed == result.message else f"{text}  [expected {text_of(missed)}]"


def spelled_messages(result: Result, codec: Codec) -> list[str]:
    """Return the messages of a `match` or `list`, each with its value and its priority if the core keeps them."""
    texts = [text_of(message) for message in result.messages or ()]
    if codec.config.value_bits:
        texts = [f"{text} = {value}" for text, value in zip(texts, result.values or (), strict=True)]
    if codec.config.masks:
        texts = [f"{text} @ {priority}" for text, priority in zip(texts, result.priorities or (), strict=True)]
    return texts
