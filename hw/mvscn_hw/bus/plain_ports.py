"""The core with a port for each field of a command and of a response."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from myhdl import Constant, block

from mvscn.config import Config
from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, TAG, Layout
from mvscn_hw.core import core
from mvscn_hw.front.ports import stream_ports
from mvscn_hw.parts.interface import In, Interface, Out, port
from mvscn_hw.parts.wiring import Block, Sig, bit, field, named, place, unused, wire


class PortField(NamedTuple):
    """Where a port's bits lie in `tdata`."""

    low: int
    bits: int


def _data_fields(config: Config) -> dict[str, PortField]:
    layout = Layout(config)
    fields = {
        "tag": PortField(TAG, 8),
        "key": PortField(layout.first_field, config.message_bits),
        "mask": PortField(layout.second_field, config.message_bits),
    }
    if config.value_bits:
        fields["value"] = PortField(layout.value_field, config.value_bits)
    if config.priority_bits:
        fields["priority"] = PortField(layout.priority_field, config.priority_bits)
    return fields


def command_fields(config: Config) -> dict[str, PortField]:
    """Return the `cmd_` ports by their names, without `valid` and `ready`."""
    return {"opcode": PortField(CODE, 8), "argument": PortField(ARGUMENT, 8), **_data_fields(config)}


def response_fields(config: Config) -> dict[str, PortField]:
    """Return the `rsp_` ports by their names, without `valid`, `ready` and `active`, which is `tuser`."""
    head = {"status": PortField(CODE, 8), "count": PortField(ARGUMENT, 8), "opcode": PortField(ECHO, 8)}
    return head | _data_fields(config)


class Ports(Interface):
    """A handshake and a port for each of `fields`."""

    backward = ("ready",)

    def __init__(self, fields: Mapping[str, PortField], active_bits: int = 0) -> None:
        self.valid = bit()
        self.ready = bit()
        vars(self).update({name: port(each.bits) for name, each in fields.items()})
        if active_bits:
            self.active = port(active_bits)


def plain_ports(config: Config) -> tuple[Ports, Ports]:
    """Return new `cmd` and `rsp` interfaces of the right widths for `ports_core`."""
    return Ports(command_fields(config)), Ports(response_fields(config), Layout(config).user_bits)


@block
def ports_core(
    aclk: Sig,
    aresetn: Sig,
    cmd: In[Ports],
    rsp: Out[Ports],
    config: Config,
    contents: Mapping[str, Sequence[int]] | None = None,
) -> Block:
    """An associative memory: a multiple-valued sparse clustered network with a port for each field.

    aclk, aresetn  in   rising edge; synchronous reset, active low; it empties a core unless it starts full
    cmd            in   commands; one is taken at each edge at which `cmd_valid` and `cmd_ready` are high
    rsp            out  one response for each command, in order; it stays until an edge at which `rsp_ready` is high
    """
    commands, responses = stream_ports(config)
    commands.tlast = Constant(False)
    parts = named(
        cmd_valid=wire(cmd.valid, commands.tvalid),
        cmd_ready=wire(commands.tready, cmd.ready),
        cmd=place({low: getattr(cmd, name) for name, (low, _) in command_fields(config).items()}, commands.tdata),
        core=core(aclk, aresetn, commands, responses, config, contents),
        rsp_valid=wire(responses.tvalid, rsp.valid),
        rsp_ready=wire(rsp.ready, responses.tready),
        rsp=[field(responses.tdata, getattr(rsp, name), low) for name, (low, _) in response_fields(config).items()],
        padding=unused(responses.tlast, responses.tdata),
    )
    if hasattr(rsp, "active"):
        parts += named(rsp_active=wire(responses.tuser, rsp.active))
    return parts
