"""cocotb tests, in which cocotbext-axi is an independent client of the converted core."""

import json
import os
import random

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiLiteMasterRead,
    AxiResp,
    AxiStreamBus,
    AxiStreamSink,
    AxiStreamSource,
)
from cocotbext.axi.axil_channels import AxiLiteAWSource, AxiLiteBSink, AxiLiteWSource

from mvscn import Config
from mvscn.model.emulator import Emulator
from mvscn.wire.identity import identity_pages
from mvscn.wire.protocol import STATUSES, Opcode
from mvscn_cosim.traffic import traffic

CONFIG = Config(**json.loads(os.environ["CONFIG"]))
# From the data sheet, not from the generator.
STATUS, ACTION, INTERRUPT, OVERFLOWS, UNDERFLOWS, COMMAND, RESPONSE, ACTIVE = (
    0x20,
    0x24,
    0x28,
    0x30,
    0x34,
    0x100,
    0x200,
    0x800,
)
READY, WAITING, BUSY, REFUSED = 1, 2, 4, 8
SUBMIT, RELEASE, ACKNOWLEDGE = 1, 2, 4


def predictable(seed, count):
    """No model can say which slot holds a key."""
    return [word for word in traffic(CONFIG, seed, count) if word & 255 != Opcode.READ_SLOT]


async def start(dut, *channels):
    for seed, channel in enumerate(channels):
        channel.set_pause_generator(draw < 0.4 for draw in iter(random.Random(seed).random, None))
    dut.aresetn.value = 0
    Clock(dut.aclk, 10, unit="ns").start(start_high=False)
    await ClockCycles(dut.aclk, 2)
    dut.aresetn.value = 1


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def stream_batches(dut):
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.aclk, dut.aresetn, False, byte_lanes=1)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.aclk, dut.aresetn, False, byte_lanes=1)
    await start(dut, source, sink)
    model, rng, batches = Emulator(CONFIG), random.Random(0), []
    words = predictable(0, 300) + list(range(256))  # read_slot comes after clear
    while words:
        size = rng.randint(1, 12)
        batches.append(words[:size])
        words = words[size:]
        await source.send(batches[-1])
    for batch in batches:
        frame, expected = await sink.recv(compact=False), list(model.exchange(batch))
        assert list(frame.tdata) == [reply.tdata for reply in expected]
        assert CONFIG.exact or frame.tuser == [reply.tuser for reply in expected]
    await ClockCycles(dut.aclk, 50)
    assert sink.empty()


async def lite_master(dut):
    master = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), dut.aclk, dut.aresetn, False)
    writes, reads = master.write_if, master.read_if
    await start(dut, writes.aw_channel, writes.w_channel, writes.b_channel, reads.ar_channel, reads.r_channel)
    await ClockCycles(dut.aclk, 2)
    return master


async def put(master, address, value, size=4):
    return (await master.write(address, value.to_bytes(size, "little"))).resp


async def get(master, address, size=4):
    answer = await master.read(address, size)
    assert answer.resp == AxiResp.OKAY
    return int.from_bytes(answer.data, "little")


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def lite_traffic(dut):
    """One task submits as fast as it is allowed to, while another collects, slowly at first."""
    master, model, words = await lite_master(dut), Emulator(CONFIG), predictable(1, 100)
    size, expected, refusals = 4 * model.layout.used_words, list(model.exchange(words)), []

    async def submit():
        for word in words:
            while await put(master, COMMAND, word % 2 ** (8 * size), size) != AxiResp.OKAY:
                refusals.append(word)
            assert await put(master, ACTION, SUBMIT) == AxiResp.OKAY

    submitter = cocotb.start_soon(submit())
    await ClockCycles(dut.aclk, 1500)
    for reply in expected:
        while not await get(master, STATUS) & WAITING:
            pass
        assert await get(master, RESPONSE, size) == reply.tdata
        assert CONFIG.exact or await get(master, ACTIVE, -(-CONFIG.total_nodes // 8)) == reply.tuser
        assert await put(master, ACTION, RELEASE) == AxiResp.OKAY
    await submitter
    statuses = [STATUSES[reply.tdata & 255] for reply in expected]
    assert refusals and await get(master, STATUS) == READY | REFUSED
    assert (await get(master, OVERFLOWS), await get(master, UNDERFLOWS)) == (
        statuses.count("overflow"),
        statuses.count("underflow"),
    )


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def lite_registers(dut):
    master = await lite_master(dut)
    assert tuple([await get(master, 4 * page) for page in range(5)]) == identity_pages(CONFIG)
    for address in (0x018, 0x038, 0x0FC, 0x17C, 0x27C, 0x7FC, 0xFFC, *[ACTIVE] * CONFIG.exact):
        assert (await master.read(address, 4)).resp == await put(master, address, 1) == AxiResp.SLVERR
    for address in (0x000, 0x014, STATUS, 0x02C, RESPONSE, ACTIVE, *[OVERFLOWS] * CONFIG.exact):
        assert await put(master, address, 1) == AxiResp.SLVERR
    assert await put(master, ACTION, SUBMIT | RELEASE) == AxiResp.SLVERR  # no response waits, so neither happens
    assert (await get(master, STATUS), await get(master, RESPONSE)) == (READY | REFUSED, 0)
    await put(master, ACTION, ACKNOWLEDGE)

    for address in (COMMAND + 4, *[OVERFLOWS] * (not CONFIG.exact)):
        await put(master, address, 0x11223344)
        await put(master, address + 2, 0xAA, size=1)
        assert await get(master, address) == 0x11AA3344
    await put(master, ACTION + 1, 0xFFFFFF, size=3)  # the byte with the flags is not strobed
    assert await get(master, STATUS) == READY

    await put(master, COMMAND, 4)
    await put(master, ACTION, SUBMIT)
    await ClockCycles(dut.aclk, 400)
    assert (await get(master, STATUS), dut.irq.value) == (READY | WAITING | BUSY, 0)
    await put(master, INTERRUPT, 1)
    await ClockCycles(dut.aclk, 2)
    assert dut.irq.value == 1
    await put(master, ACTION, RELEASE)
    assert dut.irq.value == 0 and await get(master, STATUS) == READY


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def lite_behind_an_adapter(dut):
    """An adapter from 64 bits reads both halves of a doubleword, and writes the other half with no strobe."""
    bus, clocking = AxiLiteBus.from_prefix(dut, "s_axi"), (dut.aclk, dut.aresetn, False)
    addresses, data = AxiLiteAWSource(bus.write.aw, *clocking), AxiLiteWSource(bus.write.w, *clocking)
    answers, reads = AxiLiteBSink(bus.write.b, *clocking), AxiLiteMasterRead(bus.read, *clocking)
    await start(dut, addresses, data, answers)
    await ClockCycles(dut.aclk, 2)

    async def put_wide(address, value):
        for half in (address & ~4, address | 4):
            await addresses.send(addresses._transaction_obj(awaddr=half))
            await data.send(data._transaction_obj(wdata=value, wstrb=15 * (half == address)))
        return [int((await answers.recv()).bresp) for _ in range(2)]

    async def get_wide(address):
        return await get(reads, address & ~4, 8) >> 8 * (address & 4) & 0xFFFFFFFF

    words, model = predictable(2, 30), Emulator(CONFIG)
    places = range(model.layout.used_words)
    assert tuple([await get_wide(4 * page) for page in range(6)]) == (*identity_pages(CONFIG), 0)
    assert await put_wide(INTERRUPT, 1) == [AxiResp.OKAY] * 2
    for word, reply in zip(words, model.exchange(words), strict=True):
        for address, value in (*((COMMAND + 4 * k, word >> 32 * k & 0xFFFFFFFF) for k in places), (ACTION, SUBMIT)):
            assert await put_wide(address, value) == [AxiResp.OKAY] * 2
        while not await get_wide(STATUS) & WAITING:
            pass
        assert sum([await get_wide(RESPONSE + 4 * k) << 32 * k for k in places]) == reply.tdata
        assert await put_wide(ACTION, RELEASE) == [AxiResp.OKAY] * 2
    assert (await get_wide(STATUS), await get_wide(INTERRUPT)) == (READY, 1)
    assert await put_wide(0x7FC, 0) == [AxiResp.SLVERR] * 2
