"""Records travel by name, and two ends that differ are refused at the line that joins them."""

import re

import pytest

from clocked import clocked
from mvscn_hw.parts.flow import ring_buffer
from mvscn_hw.parts.interface import Interface
from mvscn_hw.parts.pipeline import Pipeline
from mvscn_hw.parts.queues import fifo, lut_ram
from mvscn_hw.parts.ram import ram, record_ram, transparent_ram
from mvscn_hw.parts.records import WiringError, record
from mvscn_hw.parts.wiring import bit, delay, field, flag, like, place, register, scatter, vector, wire

STAGES = Pipeline(read=2, add=1)


class Job(Interface):
    backward = ("ready",)

    def __init__(self):
        self.valid = bit()
        self.ready = bit()
        self.key = vector(6)
        self.rows = [vector(3), vector(3)]
        self.header = record(last=bit())


# Each takes the clock, the reset, the source and the target.
MOVERS = {
    "wire": lambda aclk, _, a, b: wire(a, b),
    "register": lambda aclk, _, a, b: register(aclk, a, b),
    "delay": lambda aclk, _, a, b: delay(aclk, a, b, 2),
    "carry": lambda aclk, _, a, b: STAGES.carry(aclk, a, b, "read", "add"),
    "lut_ram": lambda aclk, _, a, b: lut_ram(aclk, bit(True), vector(1), a, vector(1), b, 2),
    "fifo": lambda aclk, aresetn, a, b: fifo(aclk, aresetn, bit(), a, bit(), b, bit(), 2),
    "ring_buffer": lambda aclk, aresetn, a, b: ring_buffer(aclk, aresetn, bit(True), a, bit(), b, 2),
    "record_ram": lambda aclk, aresetn, a, b: record_ram(aclk, a.write, vector(1), a, a.read, vector(1), b, 2),
}


@pytest.mark.parametrize("mover", MOVERS)
def test_fields_arrive_under_their_names_whatever_their_order(mover):
    job = Job()
    source = job.plus(write=bit(True), read=bit())
    target = like(source.only("read", "header", "rows", "write", "key"))

    def script():
        job.key.next, job.rows[0].next, job.rows[1].next, job.header.last.next = 37, 2, 5, True
        yield from range(3)
        source.write.next, source.read.next = False, True
        yield from range(3)
        assert (target.key, target.rows, target.header.last) == (37, [2, 5], True)

    clocked(lambda aclk, aresetn: MOVERS[mover](aclk, aresetn, source, target), script)


def refused(build, *arguments):
    """Return the error of `build`, a lambda, after checking that it starts with the lambda's file and line."""
    with pytest.raises(WiringError) as error:
        build(*arguments)
    place = re.escape(f"{__file__}:{build.__code__.co_firstlineno}: ")
    assert re.match(place, str(error.value))
    return re.sub(place, "", str(error.value))


@pytest.mark.parametrize("mover", MOVERS)
def test_records_that_differ_are_refused(mover):
    source = Job().plus(write=bit(), read=bit())
    for target, fault in (
        (like(source).without("key"), "only the source of .* has key"),
        (like(source).plus(tag=bit()), "only the target of .* has tag"),
        (like(source).plus(rows=[vector(4), vector(2)]), "rows_0 of .* joins 3 bits to 4"),
    ):
        assert re.fullmatch(fault, refused(MOVERS[mover], bit(), bit(), source, target))


@pytest.mark.parametrize("mover", [name for name in MOVERS if name != "record_ram"])
def test_signals_of_different_widths_are_refused(mover):
    assert refused(MOVERS[mover], bit(), bit(), vector(5), vector(4)).endswith("joins 5 bits to 4")


@pytest.mark.parametrize(
    ("build", "fault"),
    [
        (lambda: scatter(vector(5), [vector(3), vector(3)]), "scatter joins 5 bits to 6"),
        (lambda: scatter(vector(7), [vector(3), vector(3)]), "scatter joins 7 bits to 6"),
        (lambda: scatter(vector(5), [vector(3), vector(2)]), "make it a record"),
        (lambda: wire([bit(), vector(2)], [bit(), vector(2)]), "make it a record"),
        (lambda: place({0: vector(3), 2: bit()}, vector(5)), "bit 2 is taken already, or lies past the end"),
        (lambda: scatter(vector(2), record(rows=[bit()], rows_0=bit())), "are both called rows_0"),
        (lambda: field(vector(5), vector(3), 3), "a field takes bits 3 to 5 of a signal that has 5"),
        (lambda: flag(bit(), bit(), vector(2), bit()), "a flag joins 2 bits to 1"),
        (lambda: ram(bit(), bit(), vector(2), vector(5), bit(), vector(2), vector(4), 4), "a RAM joins 5 bits to 4"),
        (lambda: ram(bit(), bit(), vector(2), bit(), bit(), vector(1), bit(), 4), "of 4 words joins 1 bits to 2"),
        (lambda: transparent_ram(bit(), bit(), vector(2), vector(5), vector(2), vector(4)), "joins 5 bits to 4"),
        (lambda: STAGES.require(read=1), "the stage table has read=2, but this circuit takes 1"),
    ],
)
def test_other_misfits_are_refused(build, fault):
    assert refused(build).endswith(fault)


def test_a_copy_of_an_interface_has_its_kind_and_its_own_signals():
    job = Job()
    copy = like(job)
    assert type(copy) is Job
    assert list(copy.fields()) == ["key", "rows", "header"]
    assert copy.valid is not job.valid
    assert copy.rows[1] is not job.rows[1]
