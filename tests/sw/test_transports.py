"""What stands between the host and a core: mapped registers, the manual's DMA transport, and single words."""

import re
import struct

import numpy as np
import pytest

from mvscn import Config, InputError, MappedRegisters, Memory, WordFormat
from mvscn.model.emulator import Emulator
from support import ROOT

DMA_LIMIT = 2**14 - 1  # bytes: what a length register of the default 14 bits holds
EXACT = Config(arch="exact", clusters=4, capacity=2, value_bits=8, wrong=1)


def test_mapped_registers_read_and_write_whole_words_of_a_file(tmp_path):
    path = tmp_path / "device"
    path.write_bytes(before := struct.pack("=3072I", *range(3072)))
    with MappedRegisters(path, 0x1000) as registers:
        assert (registers.read(0), registers.read(0xFFC)) == (1024, 2047)
        registers.write(8, 0xDEADBEEF)
        for offset in (-4, 2, 0x1000):
            with pytest.raises(InputError, match="offset must be"):
                registers.write(offset, 0)
    assert path.read_bytes() == before[:0x1008] + struct.pack("=I", 0xDEADBEEF) + before[0x100C:]
    with pytest.raises(InputError, match="closed"):
        registers.read(0)


@pytest.mark.parametrize(
    ("name", "base", "cause"),
    [("absent", 0, "No such file"), ("device", 4096, "ends before"), ("device", 4, "multiple of 0x1000")],
)
def test_what_cannot_be_mapped_is_refused(tmp_path, name, base, cause):
    (tmp_path / "device").write_bytes(bytes(4096))
    with pytest.raises(InputError, match=cause):
        MappedRegisters(tmp_path / name, base)


class Engine:
    """A DMA engine with the model behind it."""

    def __init__(self, config, word_bytes):
        self.core, self.size, self.longest = Emulator(config), word_bytes, 0

    def transfer(self, data):
        assert 0 < len(data) <= DMA_LIMIT and len(data) % self.size == 0
        self.longest = max(self.longest, len(data))
        words = [int.from_bytes(data[at : at + self.size], "little") for at in range(0, len(data), self.size)]
        return b"".join(reply.tdata.to_bytes(self.size, "little") for reply in self.core.exchange(words))


@pytest.mark.parametrize(("nodes", "word_bytes"), [(16, 16), (128, 32)])
def test_the_manuals_dma_transport_keeps_to_the_engines_limit(nodes, word_bytes):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL)
    exec(next(block for block in blocks if "class Dma" in block), names := {})
    config = Config(arch="exact", nodes=nodes, capacity=3000, value_bits=12)
    engine = Engine(config, word_bytes)
    memory = Memory(transport=names["Dma"](engine, config))
    keys = np.arange(3000) * 7919
    memory.store_many(keys, range(3000))
    assert memory.retrieve_many(keys).value.tolist() == list(range(3000))
    assert engine.longest > DMA_LIMIT - word_bytes


def test_a_transports_error_is_not_blamed_on_the_file(tmp_path):
    class Unplugged(Emulator):
        def exchange(self, commands):
            raise OSError("the cable is out")

    (tmp_path / "k.img").write_text("old")
    with pytest.raises(OSError, match="the cable is out"):
        Memory(transport=Unplugged(EXACT)).save(tmp_path / "k.img")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("search", ["match", "retrieve", "retrieve_many"])
def test_remembered_weights_do_not_outlive_a_reset(search):
    memory = Memory(transport=(core := Emulator(Config(clusters=3))), resolve=True)
    probe = ["1 ? ?"] if search == "retrieve_many" else "1 ? ?"
    memory.store("1 2 3")
    assert getattr(memory, search)(probe).status == "found"
    core.reset()
    assert getattr(memory, search)(probe).status == "not_found"


def test_remembered_weights_cost_one_command_to_confirm():
    class Counting(Emulator):
        def exchange(self, commands):
            sent.extend(commands)
            return super().exchange(commands)

    sent, memory = [], Memory(transport=Counting(Config(clusters=3)))
    memory.store("1 2 3")
    first = memory.match("1 ? ?")
    sent.clear()
    assert memory.match("1 ? ?") == first and len(sent) == 1


def test_words_are_packed_and_unpacked_as_the_ports_have_them():
    words = WordFormat(EXACT, codec="hex")
    assert words.bits == 128
    assert words.pack("store", "1234", 0x42, tag=0xAB) == 0x00000042_00000000_00001234_AB000001
    assert words.pack("retrieve", "92?4", wrong=0) == 0x000000F0_00009204_00000105
    result = words.unpack(response := 0x00000042_00000000_00001234_07050101)
    assert (result.op, result.status, result.message, result.value, result.wrong) == (
        "retrieve",
        "found",
        "1234",
        66,
        1,
    )
    assert words.tag(response) == 7 and words.unpack(0x00630006).status == "invalid"


def test_words_carry_the_check_clusters():
    config = Config(clusters=3, checks=2)
    words, core = WordFormat(config), Emulator(config)
    core.answer(words.pack("store", [1, 2, 3]))
    assert Memory(transport=core).contains("1 2 3")
    result = words.unpack(*core.answer(words.pack("retrieve", "1 2 ?"))[:2])
    assert (result.message, result.active) == ((1, 2, 3), ((1,), (2,), (3,)))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda words: words.pack("update", "1 2 3 4"), "no single command"),
        (lambda words: words.pack("store"), "needs a message"),
        (lambda words: words.pack("clear", "1 2 3 4"), "takes no message"),
        (lambda words: words.pack("delete", "1 2 3 4", 1), "belongs to store"),
        (lambda words: words.pack("store", "1 2 3 4", wrong=0), "belong to retrieve"),
        (lambda words: words.pack("clear", tag=256), "tag must be"),
        (lambda words: words.unpack(9), "no response"),
    ],
)
def test_a_word_that_cannot_be_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call(WordFormat(EXACT))
