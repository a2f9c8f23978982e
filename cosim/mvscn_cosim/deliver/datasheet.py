"""The data sheet of one configuration."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from mvscn.config import Config, messages_at
from mvscn.formats.settings import Settings, as_flags
from mvscn.wire.identity import identity_fields, identity_pages
from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, TAG, WORD, Layout, Opcode
from mvscn.wire.registers import register_map
from mvscn_cosim.deliver.families import facts_of
from mvscn_cosim.deliver.key_table import KeyTable
from mvscn_cosim.deliver.ram_costs import block_ram_counts, queues_in, vivado_estimate
from mvscn_cosim.deliver.rendering import render
from mvscn_cosim.reports.tables import markdown
from mvscn_hw.bus.plain_ports import command_fields, plain_ports, response_fields
from mvscn_hw.bus.slave import AxiLite
from mvscn_hw.front.ports import stream_ports
from mvscn_hw.geometry import geometry_of
from mvscn_hw.parts.interface import Interface
from mvscn_hw.verilog.text import Module, modules_of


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
    interfaces: dict[str, Interface] = {"s_axi": AxiLite()}
    if bus == "stream":
        interfaces = dict(zip(("s_axis", "m_axis"), stream_ports(config), strict=True))
    elif bus == "ports":
        interfaces = dict(zip(("cmd", "rsp"), plain_ports(config), strict=True))
    for prefix, interface in interfaces.items():
        is_source = prefix in ("m_axis", "rsp")
        for pin, signal in vars(interface).items():
            yield Port(f"{prefix}_{pin}", is_source != (pin in interface.backward), len(signal))
    if bus == "axi-lite":
        yield Port("irq", True, 1)


def _places(layout: Layout, bus: str) -> dict[str, str]:
    """Return the first cell of each field's row: its bits in the word, and under `--bus ports` its ports too."""
    fields = {
        "code": (CODE, 8),
        "argument": (ARGUMENT, 8),
        "echo": (ECHO, 8),
        "tag": (TAG, 8),
        "first": (layout.first_field, layout.field_bits),
        "second": (layout.second_field, layout.field_bits),
        "value": (layout.value_field, WORD),
        "priority": (layout.priority_field, WORD),
    }
    ports = {"cmd": command_fields(layout.config), "rsp": response_fields(layout.config)} if bus == "ports" else {}
    places = {}
    for field, (low, bits) in fields.items():
        names = [f"`{side}_{name}`" for side in ports for name, port in ports[side].items() if port.low == low]
        places[field] = ", ".join([f"{low + bits - 1}:{low}", *names])
    return places


def _hierarchy(modules: Mapping[str, Module], instances: Counter[str], level: int = 0) -> Iterator[str]:
    """Yield a line for each kind of module, which names all its variants, and then the lines of its parts."""
    kinds: dict[str, list[str]] = {}
    for name in instances.elements():
        kinds.setdefault(name if modules[name].memory else modules[name].summary, []).append(name)
    for summary, names in kinds.items():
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
    settings: Settings | None = None,
) -> str:
    """`sources` has the text of each Verilog file, by its name. `contents` names the files that preload `table`.

    `settings` are the options as the user writes them, with the codec's.
    """
    settings = settings or config.options()
    geometry, family, pages = geometry_of(config), facts_of(config), identity_pages(config)
    modules = {module.name: module for text in sources.values() for module in modules_of(text)}
    layout = geometry.layout
    return render(
        f"datasheet_{family.datasheet}.md",
        name=name,
        bus=bus,
        config=config,
        geometry=geometry,
        layout=layout,
        family=family,
        timing=family.timing,
        replaces=Opcode.REPLACE in family.commands,
        messages_at=messages_at,
        command=command,
        options=settings,
        flags=as_flags(settings),
        sources=list(sources),
        table=table,
        example=table and table.example(),
        contents=contents,
        preloaded=bool(contents),
        ports=_ports(config, bus),
        registers=register_table(config),
        at=_places(layout, bus),
        identity=[(field, (pages[field.page] >> field.low) % 2**field.bits) for field in identity_fields(config)],
        block_rams=block_ram_counts,
        vivado=vivado_estimate(geometry.memories),
        queues=queues_in(modules, name),
        hierarchy="\n".join(_hierarchy(modules, Counter([name]))),
    )
