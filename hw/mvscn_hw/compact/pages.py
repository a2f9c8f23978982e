"""The pages of `read_weights` and `write_weights`, which hold a message's links in the order of `Config.pairs`."""

from collections.abc import Sequence

from myhdl import always, always_comb, block

from mvscn_hw.compact.geometry import CompactGeometry
from mvscn_hw.compact.signals import Action, Beat, Command, Given
from mvscn_hw.parts.interface import In, Out
from mvscn_hw.parts.module import module
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, field, gather, index_bits, like, mux, named, unused, vector
from mvscn_hw.parts.words import or_words


@block
def on_page(argument: Sig, action: Action, readable: Sig, writable: Sig, page: int, pages: int) -> Block:
    """Say whether the command reads this page, and whether it may write it. All but `write_weights` may write any."""
    bits = min(index_bits(pages), 8)

    @always_comb
    def compare() -> None:
        readable.next = action.reads_page and argument[bits:] == page
        writable.next = not action.writes_page or argument[bits:] == page

    return compare


@block
def give(aclk: Sig, target: Sig, weights: Sequence[Sig], on_pages: Sequence[Sig], given: Given) -> Block:
    """For one bank, pick the weight and the flag that belong to the beat's target. The lists have one per target."""
    weight = like(given.weight)
    flag = vector(1)

    @always(aclk.posedge)
    def hold() -> None:
        given.weight.next = weight
        given.on_page.next = flag[0]

    return hold, named(weight=mux(gather(weights), target, weight), flag=mux(gather(on_pages), target, flag))


@block
def catch(aclk: Sig, idle: Sig, readable: Sig, beat: Beat, target: int, weight: Sig, caught: Sig) -> Block:
    """Keep the weight that a bank reads toward one target, if the command reads that link's page. Otherwise keep 0."""

    @always(aclk.posedge)
    def hold() -> None:
        if idle:
            caught.next = 0
        elif readable and beat.valid and beat.target == target:
            caught.next = weight

    return hold


@module
def weight_pages(
    aclk: Sig,
    idle: In[Sig],
    command: In[Command],
    action: In[Action],
    fetched: In[Beat],
    selected: In[Beat],
    weights: In[Sequence[Sig]],
    given: Out[Sequence[Given]],
    page: Out[Sig],
    geometry: CompactGeometry,
) -> Block:
    """Move the pages of the write_weights and read_weights commands. A page holds some of one message's weights.

    fetched   in   the beat, when the banks' words arrive
    selected  in   the same beat one cycle later, when `weights` arrive
    weights   in   the weight that each bank has read
    given     out  the weight that each bank is to write
    page      out  the page that was read, or 0 for any other command
    """
    geometry.learn.require(select=1)
    pairs = geometry.config.pairs
    bits = geometry.config.weight_bits
    pages = geometry.layout.pages
    per_page = len(page) // bits
    readable = [bit() for _ in range(pages)]
    writable = [bit() for _ in range(pages)]
    slots = [vector(bits) for _ in range(per_page)]
    caught = [vector(bits) for _ in pairs]
    padded = caught + [constant(0, bits)] * (pages * per_page - len(pairs))

    def links_of(cluster: int) -> list[int]:
        """Return the number of the link to each target. The entry for the cluster itself is never used."""
        links = [number for number, pair in enumerate(pairs) if cluster in pair]
        return [*links[:cluster], links[cluster - 1], *links[cluster:]]

    links = [links_of(cluster) for cluster in range(geometry.clusters)]
    return named(
        page=[on_page(command.argument, action, readable[k], writable[k], k, pages) for k in range(pages)],
        slot=[field(command.extra, slot, k * bits) for k, slot in enumerate(slots)],
        spare=unused(command.argument, command.extra, weights[-1]),
        give=[
            give(aclk, fetched.target, [slots[n % per_page] for n in own], [writable[n // per_page] for n in own], each)
            for own, each in zip(links, given, strict=True)
        ],
        link=[
            catch(aclk, idle, readable[n // per_page], selected, target, weights[source], caught[n])
            for n, (source, target) in enumerate(pairs)
        ],
        merge=or_words([gather(padded[k * per_page : (k + 1) * per_page]) for k in range(pages)], page),
    )
