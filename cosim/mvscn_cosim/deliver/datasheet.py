"""The data sheet of one configuration."""

from collections import Counter
from collections.abc import Iterator, Mapping

from mvscn.config import Config
from mvscn.wire.protocol import WORD
from mvscn.wire.registers import register_map
from mvscn_cosim.deliver.command_sets import command_set
from mvscn_cosim.deliver.filling import fill
from mvscn_cosim.reports.tables import markdown
from mvscn_hw.bus.slave import AxiLite
from mvscn_hw.front.ports import stream_ports
from mvscn_hw.geometry import geometry_of
from mvscn_hw.verilog.conversion import convert_command
from mvscn_hw.verilog.text import Module, modules_of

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


def _hierarchy(modules: Mapping[str, Module], instances: Counter[str], level: int = 0) -> Iterator[str]:
    """Yield a line for each block, which names all the modules made of it, and then the lines of its parts."""
    blocks: dict[str, list[str]] = {}
    for name in instances.elements():
        blocks.setdefault(name if modules[name].memory else modules[name].summary, []).append(name)
    for summary, names in blocks.items():
        variants = ", ".join(f"`{name}`" for name in dict.fromkeys(names))
        line = f"{'  ' * level}- {variants}" + f" ({len(names)} in all)" * (len(names) > 1)
        yield line if summary in modules else f"{line}: {summary}"
        yield from _hierarchy(modules, sum((modules[name].parts for name in names), Counter()), level + 1)


def datasheet(config: Config, name: str, bus: str, rams: str, sources: Mapping[str, str]) -> str:
    """`sources` has the text of each Verilog file, by its name. The memories are in the last."""
    geometry = geometry_of(config)
    modules = {module.name: module for text in sources.values() for module in modules_of(text)}
    layout = geometry.layout
    memories = [
        (f"`{name}_ram_{each.depth}x{each.width}`", each.role, each.depth, each.width, each.instances, f"{each.bits:,}")
        for each in geometry.memories
    ]
    return fill(
        "datasheet.md",
        name=name,
        exact=config.exact,
        command=convert_command(config, name, bus, rams),
        sources=" ".join(sources),
        interface=fill(f"{bus}.md", name=name, registers=register_table(config), data_bits=layout.data_bits).rstrip(),
        options=markdown([f"`{key.replace('_', '-')}`" for key in config.options()], [list(config.options().values())]),
        ports=_ports(config, bus),
        total_clusters=config.total_clusters,
        symbol_bits=config.symbol_bits,
        message_bits=config.message_bits,
        checks=_CHECKS.format(config.checks) if config.checks else "",
        used_words=layout.used_words,
        word=WORD,
        commands=command_set(geometry),
        hierarchy="\n".join(_hierarchy(modules, Counter([name]))),
        memories=markdown(("Module", "Holds", "Depth", "Width", "Count", "Bits"), memories),
        memory_bits=f"{sum(each.bits for each in geometry.memories):,}",
        memory_file=list(sources)[-1],
        queue_depth=geometry.terms.queue_depth,
        in_flight=geometry.terms.slots,
        clear_cycles=geometry.clear_cycles,
    )
