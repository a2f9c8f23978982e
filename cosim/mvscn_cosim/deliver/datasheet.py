"""The data sheet of one configuration."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from mvscn.config import Config, messages_at
from mvscn.formats.settings import as_flags
from mvscn.wire.identity import identity_fields, identity_pages
from mvscn.wire.registers import register_map
from mvscn_cosim.deliver.families import facts_of
from mvscn_cosim.deliver.key_table import KeyTable
from mvscn_cosim.deliver.ram_costs import block_ram_counts, queues_in
from mvscn_cosim.deliver.rendering import render
from mvscn_cosim.reports.tables import markdown
from mvscn_hw.bus.slave import AxiLite
from mvscn_hw.front.ports import stream_ports
from mvscn_hw.geometry import geometry_of
from mvscn_hw.verilog.text import Module, modules_of

_LITE_OUTPUTS = ("awready", "wready", "bvalid", "bresp", "arready", "rvalid", "rdata", "rresp")


class Port(NamedTuple):
    name: str
    output: bool
    bits: int

    @property
    def in_reset(self) -> str:
        if not self.output:
            return ""
        return "0" if self.name.endswith(("valid", "ready", "irq")) else "any"


def register_table(config: Config) -> str:
    rows = []
    for register in register_map(config).values():
        flags = "".join(f"<br>bit {flag.bit} {flag.name}: {flag.meaning}" for flag in register.flags)
        rows.append(
            (f"0x{register.offset:03X}", register.name, register.words, register.access, register.meaning + flags)
        )
    return markdown(("Offset", "Register", "Words", "Access", "Meaning"), rows)


def _ports(config: Config, bus: str) -> Iterator[Port]:
    yield Port("aclk", False, 1)
    yield Port("aresetn", False, 1)
    if bus == "stream":
        commands, responses = stream_ports(config)
        yield from (Port(f"s_axis_{pin}", pin == "tready", len(signal)) for pin, signal in vars(commands).items())
        yield from (Port(f"m_axis_{pin}", pin != "tready", len(signal)) for pin, signal in vars(responses).items())
    else:
        yield from (Port(f"s_axi_{pin}", pin in _LITE_OUTPUTS, len(signal)) for pin, signal in vars(AxiLite()).items())
        yield Port("irq", True, 1)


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


def datasheet(
    config: Config,
    name: str,
    bus: str,
    command: str,
    sources: Mapping[str, str],
    table: KeyTable | None = None,
    contents: Sequence[str] = (),
) -> str:
    """`sources` has the text of each Verilog file, by its name. `contents` names the files that preload `table`."""
    geometry, family, pages = geometry_of(config), facts_of(config), identity_pages(config)
    modules = {module.name: module for text in sources.values() for module in modules_of(text)}
    layout = geometry.layout
    return render(
        f"datasheet_{family.name}.md",
        name=name,
        bus=bus,
        config=config,
        geometry=geometry,
        layout=layout,
        family=family,
        timing=family.timing,
        messages_at=messages_at,
        command=command,
        options=config.options(),
        flags=as_flags(config.options()),
        sources=list(sources),
        table=table,
        example=table and table.example(),
        contents=contents,
        preloaded=bool(contents),
        ports=_ports(config, bus),
        registers=register_table(config),
        first_field=f"{layout.second_field - 1}:{layout.first_field}",
        second_field=f"{layout.value_field - 1}:{layout.second_field}",
        identity=[(field, (pages[field.page] >> field.low) % 2**field.bits) for field in identity_fields(config)],
        block_rams=block_ram_counts,
        queues=queues_in(modules, name),
        hierarchy="\n".join(_hierarchy(modules, Counter([name]))),
    )
