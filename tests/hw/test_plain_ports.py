"""The wiring of `--bus ports`."""

import re
from random import Random

import pytest

from clocked import clocked
from mvscn import Config
from mvscn.model.emulator import Emulator
from mvscn.wire.protocol import Command, Layout, Opcode
from mvscn_hw import to_verilog
from mvscn_hw.bus.plain_ports import command_fields, plain_ports, ports_core, response_fields
from mvscn_hw.verilog.text import modules_of

PAPER = Config(clusters=3, nodes=4, in_flight=2)
EXACT = Config(arch="exact", clusters=3, nodes=4, capacity=8, value_bits=5, wrong=1)


@pytest.mark.parametrize("config", [PAPER, EXACT], ids=["paper", "exact"])
def test_every_field_of_every_response_is_the_models(config):
    layout, model, rng = Layout(config), Emulator(config), Random(0)
    cmd, rsp = plain_ports(config)
    keys = rng.sample(range(64), 4)
    commands = [Command(Opcode.STORE, key, value=key % 32 * config.exact) for key in keys]
    commands += [Command(Opcode.RETRIEVE, key ^ 1, mask, limit) for key in keys for mask, limit in ((15, 0), (16, 1))]
    commands = [command._replace(tag=rng.randrange(256)) for command in [*commands, Command(99)]]
    replies = list(model.exchange([layout.pack_command(command) for command in commands]))
    seen = []

    def script():
        for _ in range(400):
            cmd.valid.next = offered = bool(commands) and rng.random() < 0.7
            rsp.ready.next = ready = rng.random() < 0.5
            if offered:
                cmd.opcode.next, cmd.key.next, cmd.mask.next, cmd.argument.next, cmd.tag.next = commands[0][:5]
                if config.exact:
                    cmd.value.next = commands[0].value
            if offered and cmd.ready:
                commands.pop(0)
            if ready and rsp.valid:
                fields = [rsp.status, rsp.opcode, rsp.tag, rsp.key, rsp.mask, rsp.count, getattr(rsp, "value", 0), 0]
                seen.append((tuple(map(int, fields)), None if config.exact else int(rsp.active)))
            if len(seen) == len(replies):
                return
            yield

    clocked(lambda aclk, aresetn: ports_core(aclk, aresetn, cmd, rsp, config), script)
    assert seen == [(layout.unpack_response(reply[0]), reply[1]) for reply in replies]


def test_the_top_module_has_a_port_of_its_true_width_for_each_field_and_no_logic():
    top = modules_of(to_verilog(EXACT, bus="ports"))[0].text
    ports = re.findall(r"(?m)^(in|out)put (?:wire )?(?:\[(\d+):0\] )?(\w+);", top)
    assert " ".join(f"{name}:{way}{int(top_bit or 0) + 1}" for way, top_bit, name in ports) == (
        "aclk:in1 aresetn:in1 cmd_valid:in1 cmd_ready:out1 cmd_opcode:in8 cmd_argument:in8 cmd_tag:in8 cmd_key:in6 "
        "cmd_mask:in6 cmd_value:in5 rsp_valid:out1 rsp_ready:in1 rsp_status:out8 rsp_count:out8 rsp_opcode:out8 "
        "rsp_tag:out8 rsp_key:out6 rsp_mask:out6 rsp_value:out5"
    )
    assert "always" not in top


def test_only_a_core_with_masks_has_priorities():
    ternary = Config(arch="exact", masks=True, priority_bits=9)
    for fields in (command_fields, response_fields):
        assert fields(ternary)["priority"] == (Layout(ternary).priority_field, 9)
        assert "value" not in fields(ternary)
        assert "priority" not in fields(EXACT)
