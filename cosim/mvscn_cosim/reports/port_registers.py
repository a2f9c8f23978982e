"""A flip-flop on every port of an ECP5 netlist, because nextpnr times no path that starts or ends at a port.

They are added after synthesis, so they change neither the core's logic nor its reported area.
"""

from itertools import count
from typing import Any

_CLOCK = "aclk"
_PLAIN_FLIP_FLOP = {"CEMUX": "1 ", "CLKMUX": "CLK", "GSR": "DISABLED", "LSRMUX": "LSR", "REGSET": "RESET"}


def add_port_registers(module: dict[str, Any]) -> None:
    """Change `module`, a flattened module of Yosys's JSON netlist. Its nets are numbers, and its constants strings."""
    used = {net for cell in module["cells"].values() for nets in cell["connections"].values() for net in nets}
    named = {net for wire in module["netnames"].values() for net in wire["bits"]}
    new_nets = count(1 + max(net for net in used | named if isinstance(net, int)))
    clock = module["ports"][_CLOCK]["bits"]
    for name, port in module["ports"].items():
        if name == _CLOCK:
            continue
        module["netnames"][f"{name}_inside"] = {**module["netnames"][name], "bits": list(port["bits"])}
        for index, inside in enumerate(port["bits"]):
            if isinstance(inside, str) or inside not in used:
                continue
            outside = port["bits"][index] = next(new_nets)
            source, sink = (outside, inside) if port["direction"] == "input" else (inside, outside)
            module["cells"][f"{name}_register_{index}"] = {
                "type": "TRELLIS_FF",
                "parameters": _PLAIN_FLIP_FLOP,
                "port_directions": {"CLK": "input", "LSR": "input", "DI": "input", "Q": "output"},
                "connections": {"CLK": clock, "LSR": ["0"], "DI": [source], "Q": [sink]},
            }
        module["netnames"][name]["bits"] = port["bits"]
