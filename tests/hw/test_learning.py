"""The controller and the weight bank, without the rest of the core."""

import random

import pytest

from clocked import as_bits, clocked
from mvscn import Config
from mvscn.model.network import Network
from mvscn.wire.protocol import Opcode
from mvscn_hw.paper.front.interfaces import Command, ControllerState, Dispatch
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.learning.controller import controller
from mvscn_hw.paper.learning.interfaces import Readback, Update
from mvscn_hw.paper.learning.weight_bank import weight_bank
from mvscn_hw.paper.retrieval.interfaces import Lookup


class Learning:
    def __init__(self, config):
        self.geometry = geometry = Geometry(config)
        self.command, self.dispatch = Command(geometry), Dispatch()
        self.state, self.update = ControllerState(), Update(geometry)
        self.readback, self.lookup = Readback(geometry), Lookup(geometry)

    def controller(self, aclk, aresetn):
        return controller(
            aclk, aresetn, self.command, self.dispatch, self.readback, self.state, self.update, self.geometry
        )

    def both(self, aclk, aresetn):
        bank = weight_bank(aclk, self.command.message, self.update, self.readback, self.lookup, self.geometry)
        return self.controller(aclk, aresetn), bank


def test_the_controller_sweeps_every_address_after_reset():
    bench = Learning(Config(clusters=2, nodes=4))

    def script():
        swept = []
        while not bench.state.cleared:
            assert bench.state.preparing and bench.update.clear1
            swept.append(int(bench.update.clear_address1))
            yield
        assert swept == list(range(16)) and not bench.state.preparing and not bench.state.prepared

    clocked(bench.controller, script)


@pytest.mark.parametrize("missing_link", [0, 0b010])
def test_the_controller_lets_a_discard_write_only_if_no_link_is_missing(missing_link):
    bench = Learning(Config(clusters=3, nodes=2))
    command, dispatch = bench.command, bench.dispatch

    def script():
        yield from range(4)
        command.opcode.next, command.changes.next, command.two_pass.next = Opcode.DISCARD.value, True, True
        dispatch.prepare.next, bench.readback.at_limit3.next = True, missing_link
        yield
        dispatch.prepare.next = False
        for _ in range(3):
            yield
            assert not bench.update.write2
        assert bench.state.prepared
        bench.dispatch.take.next = True
        yield
        bench.dispatch.take.next = False
        yield
        assert (bench.update.write2, bench.update.lower2) == (not missing_link, True)

    clocked(bench.controller, script)


@pytest.mark.parametrize(
    "config",
    [
        Config(clusters=3, nodes=4),
        Config(clusters=3, nodes=8, arch=1, max_weight=5, fold=2, sticky=True),
        Config(clusters=2, nodes=64, arch=1, fold=4),  # several counters a word
    ],
    ids=["links", "weights", "packed"],
)
def test_the_bank_holds_the_models_rows_after_a_change_every_cycle(config):
    bench, model, rng = Learning(config), Network(config), random.Random(0)
    command, lanes = bench.command, bench.geometry.lanes

    def script():
        yield from range(bench.geometry.clear_cycles)
        bench.dispatch.take.next = command.changes.next = True
        for _ in range(200):
            kind, message = (
                rng.choice(["store", "store", "delete"]),
                [rng.choice([0, 1, config.nodes - 1]) for _ in bench.lookup.nodes],
            )
            command.opcode.next, command.message.next = (
                Opcode[kind.upper()].value,
                bench.geometry.layout.message(message),
            )
            getattr(model, kind)(message)
            yield
        bench.dispatch.take.next = False
        yield from range(2)
        seen = model.weights.reshape(config.clusters, config.nodes, config.clusters, config.fold, lanes).clip(
            0, 2**config.link_bits - 1
        )
        for node in range(config.nodes):
            for turn in range(config.fold):
                for address in bench.lookup.nodes:
                    address.next = node
                bench.lookup.turn.next = turn
                yield
                for j, sources in enumerate(bench.lookup.rows):
                    for i, row in sources.items():
                        links = seen[i, node, j, turn].tolist()
                        assert row == as_bits(link >> plane & 1 for plane in range(config.link_bits) for link in links)

    clocked(bench.both, script)
