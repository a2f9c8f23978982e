"""The part of a data sheet that differs between the cores: words, opcodes and cycles."""

from collections.abc import Mapping

from mvscn.config import messages_at
from mvscn.wire import identity
from mvscn.wire.protocol import STATUSES, WORD, Layout, Opcode
from mvscn_cosim.deliver.filling import fill
from mvscn_cosim.reports.tables import markdown
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.timing import worst_latencies
from mvscn_hw.paper import timing
from mvscn_hw.paper.geometry import Geometry

_PAPER = {
    Opcode.STORE: ("Each link +1, stopping at wMAX", "ok, overflow"),
    Opcode.DELETE: ("Each link −1, stopping at 0", "ok, underflow"),
    Opcode.DISCARD: ("As delete if every link is ≥ 1, else nothing", "ok, not_found"),
    Opcode.CONTAINS: ("Is every link ≥ 1?", "found, not_found"),
    Opcode.RETRIEVE: ("Decode a probe", "found, ambiguous, not_found"),
    Opcode.CLEAR: ("Every weight 0", "ok"),
    Opcode.READ_WEIGHTS: ("Give a page of the message's weights", "ok"),
    Opcode.WRITE_WEIGHTS: ("Set a page of the message's weights; values above wMAX are cut to it", "ok, overflow"),
    Opcode.IDENTIFY: ("Give a page of the core's identity", "ok"),
}
_EXACT = {
    Opcode.STORE: ("Add the key, or replace its value", "ok, found (it was there), full"),
    Opcode.DELETE: ("Remove the key", "ok, not_found"),
    Opcode.DISCARD: ("As delete", "ok, not_found"),
    Opcode.CONTAINS: ("Is the key held? Give its value", "found, not_found"),
    Opcode.RETRIEVE: ("Find the matches of a probe", "found, ambiguous, not_found"),
    Opcode.CLEAR: ("No key, and every weight 0", "ok"),
    Opcode.IDENTIFY: _PAPER[Opcode.IDENTIFY],
    Opcode.REBUILD: ("Derive the weights anew from the keys", "ok"),
    Opcode.READ_SLOT: ("Give the key and value in one slot of the table", "found, not_found"),
}


def _words(layout: Layout, opcodes: Mapping[Opcode, tuple[str, str]]) -> dict[str, str]:
    pages = identity.identity_pages(layout.config)
    fields = [
        (page, f"{low + bits - 1}:{low}", field, pages[page] >> low & (1 << bits) - 1)
        for field, page, low, bits in identity.identity_fields(layout.config)
    ]
    given = {status.split()[0] for _, statuses in opcodes.values() for status in statuses.split(", ")} | {"invalid"}
    return {
        "first": f"{layout.second_field - 1}:{layout.first_field}",
        "second": f"{layout.value_field - 1}:{layout.second_field}",
        "statuses": ", ".join(f"{code} {status}" for code, status in enumerate(STATUSES) if status in given),
        "opcodes": markdown(
            ("Opcode", "Name", "Effect", "Statuses"), [(op.value, op.name.lower(), *opcodes[op]) for op in opcodes]
        ),
        "identity": markdown(
            ("Page", "Bits", "Field", "Value"),
            [(*row, value if value < 2**16 else hex(value)) for *row, value in fields],
        ),
    }


def _cycles(geometry: Geometry) -> str:
    fold, overhead = geometry.config.fold, timing.iteration_overhead(geometry)
    reads = "R" if fold == 1 else f"{fold}·R"
    rows = [
        ("store, delete, contains, read_weights, write_weights, identify, invalid", timing.PLAIN_LATENCY, 1),
        ("update (delete, then store)", timing.PLAIN_LATENCY + 1, 2),
        ("discard", timing.DISCARD_LATENCY, timing.DISCARD_INTERVAL),
        ("clear", timing.clear_latency(geometry), timing.clear_interval(geometry)),
        ("retrieve", f"{timing.RETRIEVE_BASE} + {overhead}·n + {reads}", f"{reads} at best"),
    ]
    return markdown(("Operation", "Latency (cycles)", "Streamed (cycles each)"), rows)


def _paper(geometry: Geometry) -> str:
    config, layout, densities = geometry.config, geometry.layout, (0.1, 0.2, 0.3, 0.4, 0.5)
    lone, twice = (timing.worst_retrieve_latency(geometry, limit) for limit in (1, 2))
    return fill(
        "paper.md",
        **_words(layout, _PAPER),
        nodes=config.nodes,
        links=len(config.pairs),
        weight_bits=config.weight_bits,
        page_weights=layout.page_weights,
        pages=layout.pages,
        cycles=_cycles(geometry),
        worst=f"{lone} + {twice - lone}·(it − 1)",
        iterations=config.iterations,
        worst_configured=timing.worst_retrieve_latency(geometry, config.iterations),
        capacity=markdown(
            ("Density", *map(str, densities)), [("Messages", *(f"{messages_at(d, config.nodes):,}" for d in densities))]
        ),
    )


def _exact(geometry: ExactGeometry) -> str:
    config, layout = geometry.config, geometry.layout
    cycles = [(command, f"{worst:,}") for command, worst in worst_latencies(geometry).items()]
    return fill(
        "exact.md",
        **_words(layout, _EXACT),
        value=f"{layout.value_field + WORD - 1}:{layout.value_field}",
        value_bits=config.value_bits,
        wrong=config.wrong,
        capacity=f"{config.capacity:,}",
        ways=geometry.ways,
        rows=geometry.rows,
        cycles=markdown(("Operation", "Worst latency (cycles)"), cycles),
    )


def command_set(geometry: Geometry | ExactGeometry) -> str:
    return (_exact(geometry) if isinstance(geometry, ExactGeometry) else _paper(geometry)).rstrip()
