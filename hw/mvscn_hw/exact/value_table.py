"""The values, in a memory of their own: only a lone match needs its value, so it is read once for a job."""

from myhdl import always, always_comb

from mvscn.depths import QUEUE_DEPTH
from mvscn_hw.exact.contents import Preload, contents_of
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.signals import Change, Command, Result
from mvscn_hw.front.codes import REPLACE, STORE
from mvscn_hw.parts.flow import ring_buffer
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module, power_up
from mvscn_hw.parts.ram import ram
from mvscn_hw.parts.wiring import Block, Sig, bit, index_bits, like, named, vector
from mvscn_hw.parts.words import resize

NEARLY_FULL = QUEUE_DEPTH * 3 // 4  # the sequencer may dispatch two more jobs once the value queue has told it to stop


@module
def value_queue(
    aclk: Sig,
    aresetn: Sig,
    job: In[Command],
    result: In[Result],
    idle: In[Sig],
    absent: In[Sig],
    may_dispatch: Out[Sig],
    may_link: Out[Sig],
    new_value: Out[Sig],
) -> Block:
    """Keep the value of each store and replace while its job looks for the key.

    may_dispatch  out  follows `idle`, but is low while the queue is nearly full
    may_link      out  follows `absent`, but is low while an earlier replace is under way. A reset could drop that
                       replace, and the store behind it must then not have changed any link
    new_value     out  the oldest value in the queue
    """
    count = vector(index_bits(QUEUE_DEPTH))
    push = bit()
    pop = bit()

    @always_comb
    def pace() -> None:
        push.next = job.valid and job.legal and (job.opcode == STORE or job.opcode == REPLACE)
        pop.next = result.valid and result.legal and (result.opcode == STORE or result.opcode == REPLACE)
        may_dispatch.next = idle and count < NEARLY_FULL
        may_link.next = absent and count <= 1

    @always(aclk.posedge)
    def keep_count() -> None:
        if __debug__:
            assert not (aresetn and push and not pop and count == QUEUE_DEPTH - 1), "the value queue overflows"
            assert not (aresetn and pop and count == 0), "a job's value is not in the queue"
        if not aresetn:
            count.next = 0
        elif push and not pop:
            count.next = count + 1
        elif pop and not push:
            count.next = count - 1

    return pace, keep_count, named(queue=ring_buffer(aclk, aresetn, push, job.value, pop, new_value, QUEUE_DEPTH))


@module
def value_table(
    aclk: Sig,
    resetn: Sig,
    result: In[Result],
    change: In[Change],
    new_value: In[Sig],
    value: Out[Sig],
    geometry: ExactGeometry,
    preload: Preload,
) -> Block:
    """Give the value of a result's lone match, or 0. A replace writes its value in the cycle after it read the old one.

    new_value  in   sampled in the cycle of a replace's result, or in the cycle before a store's `change_write`
    Stages: value_read, value_capture, value_mask.
    """
    pipeline = geometry.pipeline
    pipeline.require(value_read=1, value_mask=1)
    depth = geometry.shape.capacity
    contents = contents_of(preload, "values")
    reads = bit()
    was_read = bit()
    writes = bit()
    read_address = vector(index_bits(depth))
    changed_address = like(read_address)
    write_address = like(read_address)
    written = like(value)
    stored = like(value)
    captured = like(value)

    @always_comb
    def ask() -> None:
        reads.next = result.valid and result.found and not result.several and not result.changes

    @always(aclk.posedge)
    def enable() -> None:
        if __debug__:
            assert not (resetn and reads and writes), "a value is read while another is written"
        writes.next = resetn and ((change.write and change.stores) or (reads and result.opcode == REPLACE))

    @always(aclk.posedge)
    def prepare_write() -> None:
        if change.write:
            write_address.next = changed_address
        else:
            write_address.next = read_address
            written.next = new_value

    @always(aclk.posedge)
    def mask() -> None:
        if was_read:
            value.next = captured
        else:
            value.next = 0

    return (
        ask,
        power_up(enable),
        prepare_write,
        mask,
        named(
            read_address=resize(result.slot, read_address),
            changed_address=resize(change.slot, changed_address),
            ram=ram(aclk, writes, write_address, written, reads, read_address, stored, depth, contents),
            capture=pipeline.carry(aclk, stored, captured, "value_capture", "value_capture"),
            was_read=pipeline.carry(aclk, reads, was_read, "value_read", "value_capture"),
        ),
    )
