"""The data sheet of one configuration."""

from mvscn.config import Config, messages_at
from mvscn.wire import identity
from mvscn.wire.protocol import STATUSES, WORD, Opcode
from mvscn_cosim.deliver.filling import fill
from mvscn_cosim.reports.tables import markdown
from mvscn_hw.bus.registers import register_map
from mvscn_hw.bus.slave import AxiLite
from mvscn_hw.front.ports import stream_ports
from mvscn_hw.paper import timing
from mvscn_hw.paper.geometry import QUEUE_DEPTH, Geometry
from mvscn_hw.verilog.conversion import convert_command

_OPCODES = {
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
_CHECKS = (
    "\nCheck clusters make up the last {} of them: the host fills them with mvscn's hash of the others, "
    "and erases them in a partial probe."
)
_LITE_OUTPUTS = ("awready", "wready", "bvalid", "bresp", "arready", "rvalid", "rdata", "rresp")


def register_table(config: Config) -> str:
    rows = []
    for register in register_map(config).values():
        flags = "".join(f"<br>bit {flag.bit} {flag.name}: {flag.meaning}" for flag in register.flags)
        rows.append(
            (f"0x{register.offset:03X}", register.name, register.words, register.access, register.meaning + flags)
        )
    return markdown(("Offset", "Register", "Words", "Access", "Meaning"), rows)


def _ports(config: Config, bus: str) -> str:
    rows: list[tuple[str, bool, int]] = [("aclk", False, 1), ("aresetn", False, 1)]
    if bus == "stream":
        for prefix, stream in zip(("s_axis", "m_axis"), stream_ports(config), strict=True):
            rows += [
                (f"{prefix}_{pin}", (pin == "tready") == (prefix == "s_axis"), len(signal))
                for pin, signal in vars(stream).items()
            ]
    else:
        rows += [(f"s_axi_{pin}", pin in _LITE_OUTPUTS, len(signal)) for pin, signal in vars(AxiLite()).items()]
        rows.append(("irq", True, 1))

    def in_reset(pin: str, output: bool) -> str:
        return "" if not output else "0" if pin.endswith(("valid", "ready", "irq")) else "any"

    table = [(f"`{pin}`", "out" if output else "in", width, in_reset(pin, output)) for pin, output, width in rows]
    return markdown(("Port", "Direction", "Bits", "In reset"), table)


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


def datasheet(config: Config, name: str, bus: str) -> str:
    geometry = Geometry(config)
    layout, pages = geometry.layout, identity.identity_pages(config)
    lone, twice = (timing.worst_retrieve_latency(geometry, limit) for limit in (1, 2))
    memories = [
        (each.role, each.instances, each.depth, each.width, f"{each.bits:,}")
        for each in (geometry.links, geometry.counters)
    ]
    densities = (0.1, 0.2, 0.3, 0.4, 0.5)
    fields = [
        (page, f"{low + bits - 1}:{low}", field, pages[page] >> low & (1 << bits) - 1)
        for field, page, low, bits in identity.identity_fields(config.exact)
    ]

    def span(low: int) -> str:
        return f"{low + layout.field_bits - 1}:{low}"

    return fill(
        "datasheet.md",
        name=name,
        command=convert_command(config, name, bus),
        interface=fill(f"{bus}.md", name=name, registers=register_table(config), data_bits=layout.data_bits).rstrip(),
        options=markdown([f"`{key.replace('_', '-')}`" for key in config.options()], [list(config.options().values())]),
        ports=_ports(config, bus),
        total_clusters=config.total_clusters,
        nodes=config.nodes,
        symbol_bits=config.symbol_bits,
        message_bits=config.message_bits,
        checks=_CHECKS.format(config.checks) if config.checks else "",
        used_words=layout.used_words,
        word=WORD,
        first=span(layout.first_field),
        second=span(layout.second_field),
        opcodes=markdown(
            ("Opcode", "Name", "Effect", "Statuses"), [(op.value, op.name.lower(), *_OPCODES[op]) for op in _OPCODES]
        ),
        statuses=", ".join(f"{code} {status}" for code, status in enumerate(STATUSES)),
        links=len(config.pairs),
        weight_bits=config.weight_bits,
        page_weights=layout.page_weights,
        pages=layout.pages,
        identity=markdown(
            ("Page", "Bits", "Field", "Value"),
            [(*row, value if value < 2**16 else hex(value)) for *row, value in fields],
        ),
        memories=markdown(("Holds", "Memories", "Depth", "Width", "Bits"), memories),
        memory_bits=f"{config.memory_bits:,}",
        queue_depth=QUEUE_DEPTH,
        in_flight=config.in_flight,
        clear_cycles=geometry.clear_cycles,
        cycles=_cycles(geometry),
        worst=f"{lone} + {twice - lone}·(it − 1)",
        iterations=config.iterations,
        worst_configured=timing.worst_retrieve_latency(geometry, config.iterations),
        capacity=markdown(
            ("Density", *map(str, densities)), [("Messages", *(f"{messages_at(d, config.nodes):,}" for d in densities))]
        ),
    )
