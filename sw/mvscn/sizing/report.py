"""What `mvscn size` says: a core and its figures, and the other designs that would do as well."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Collection
from functools import partial
from statistics import fmean
from typing import NamedTuple

from mvscn.config import IV, RANGES, Config
from mvscn.entry import Entry
from mvscn.formats.codecs import Codec
from mvscn.formats.settings import as_flags, settings_of
from mvscn.load_order import load_order
from mvscn.model.exact import KeyList
from mvscn.sizing.area import Area
from mvscn.sizing.counting import CycleCounter
from mvscn.sizing.ecp5 import DEVICES, block_rams, smallest_device
from mvscn.sizing.hashing import count_hashing
from mvscn.sizing.key_trials import Verdict
from mvscn.sizing.load import PROBES, Load, Sample, entry_counter
from mvscn.sizing.needs import Confusion, Need
from mvscn.sizing.rivals import Plan, cam_plan, scan_plan, tcam_plan
from mvscn.sizing.wording import counted, wrong_unit_name
from mvscn.wire.protocol import split
from mvscn.workloads.statements import format_network

FEWEST_BLOCKS = 8  # a rival gets at least this many block RAMs, since it needs less logic than the core
MOST_NEIGHBOURS = 2**22  # entries of a program's hash table; `scripts/benchmark comparison` has timed no larger one
WORTH_SORTING = 2  # another order is advised if it is this many times as quick

Facts = list[tuple[str, str]]


def core(codec: Codec, area: Area, way_out: str = "") -> Facts:
    """Describe a core's area and options. The advice `way_out` is added if no ECP5 holds it."""
    settings = settings_of(codec)
    largest = DEVICES[-1]
    if device := smallest_device(area.luts, area.block_rams):
        chip = f"the smallest ECP5 that holds it is the {device.name}"
    else:
        chip = f"no ECP5 holds it: the largest has {largest.block_rams} block RAMs and {largest.luts:,} LUTs{way_out}"
    return [
        ("Memory", f"{area.bits:,} bits"),
        ("Block RAMs", f"{area.block_rams:,}"),
        ("LUTs", f"about {round(area.luts, -1):,} (an estimate; mvscn synth measures them)"),
        ("Chip", chip),
        ("Workloads", format_network(settings)),
        ("Core", f"mvscn convert {as_flags(settings)} -o core"),
    ]


def _rate(verdict: Verdict) -> str:
    estimate = verdict.estimate
    if verdict.exhaustive:
        return f"{estimate.mer:.2g} (exactly: all {verdict.trials:,} possible probes were tried)"
    return f"{estimate.mer:.2g} (95% interval {estimate.low:.2g} to {estimate.high:.2g}, {verdict.trials:,} retrievals)"


def beyond_any_memory(target: float, confused: Confusion) -> str:
    return (
        f"No configuration meets MER {target:g}, and even an exact memory misses it: {confused.shared:.2%} of the "
        f"probes fit two or more stored keys, and a guess among those would still give MER {confused.floor:.2g}.\n"
        f"For example, {confused.example}. Erase less, raise --target, or use match to get all that fit."
    )


def beyond_the_networks(need: Need, most_bits: int, best: Verdict | None, confused: Confusion) -> str:
    lines = [f"No configuration meets MER {need.target:g}: none of up to {most_bits:,} bits does."]
    if best:
        lines.append(f"The best has MER {_rate(best)}: {as_flags(settings_of(best.codec))}")
    lines.append(
        f"{confused.shared:.2%} of the probes fit two or more stored keys, which nothing can tell apart; the other "
        "errors come from crowded links, and --arch exact has none of those. Or erase less, store fewer keys, or "
        "raise --target."
    )
    return "\n".join(lines)


class NetworkCore(NamedTuple):
    """One way to build a network of I to IV."""

    codec: Codec
    area: Area
    cycles: list[int]  # of some lone retrievals


def network(need: Need, verdict: Verdict, resolving: bool, hint: bool, built: NetworkCore) -> Facts:
    """Describe the recommended core. `hint` says that the user left the choice of `resolving` open."""
    recall = "with the host's search: mvscn run --resolve" if resolving else "by the core alone"
    if hint:
        recall += " (the core alone misses the target)" if resolving else " (size --resolve often needs less memory)"
    facts = [("MER", _rate(verdict)), ("Recall", recall)]
    if built.codec.config.arch == IV and "arch" not in need.fixed:
        advice = "--arch II or --arch III keeps to the paper's decoders"
        facts.append(("Decoder", f"IV, which is mvscn's own and guesses where the others say ambiguous; {advice}"))
    how = f"an estimate, counted on {len(built.cycles)} probes"
    facts.append(("Cycles", f"about {fmean(built.cycles):,.0f} a lone retrieval ({how})"))
    return facts + core(built.codec, built.area)


def compact_twin(twin: NetworkCore) -> Facts:
    """Describe the compact core that gives the answers of the recommended parallel one."""
    area, fold = twin.area, twin.codec.config.fold
    device = smallest_device(area.luts, area.block_rams)
    flags = f"--compact --fold {fold}" if fold > 1 else "--compact"
    figures = (
        f"{area.bits:,} bits, {counted(area.block_rams, 'block RAMs')}, about {round(area.luts, -1):,} LUTs "
        f"({device.name if device else 'no ECP5 holds it'}) and about {fmean(twin.cycles):,.0f} cycles"
    )
    return [("Compact", f"add {flags} for the same answers in {figures}")]


def network_rivals(need: Need, built: NetworkCore) -> Facts:
    return _rivals(built.codec, need.held, built.area, min(built.cycles), [0] if need.recipe.erase == 0 else [])


def exact_speed(codec: Codec, load: Load, sample: Sample, worst: int) -> Facts:
    """Describe what an exact core does with the load. `worst` is the most cycles that a lone retrieval takes."""
    cycles = sample.counter.cycles(codec.config.block_shape)
    margin = f" ± {cycles.margin:.2f}" if cycles.margin >= 0.005 else ""
    how = f"an estimate, counted on {counted(min(len(load.probes or sample.probes), PROBES), 'probes')}"
    return [
        ("Cycles", f"{cycles.mean:.2f}{margin} a streamed retrieval ({how}); a lone one takes at most {worst:,}"),
        ("Probes", _probes(codec, load)),
        ("Wrong", _wrong(codec)),
        *(_entry_order if sample.entries else _key_order)(codec, sample, cycles.mean),
    ]


def exact_answers(codec: Codec, load: Load, sample: Sample, target: float) -> Facts:
    """Give the shares of the model's answers. `wrong` is a key other than the one that the probe was made from."""
    model = KeyList(codec.config)
    for entry in sample.entries or map(Entry, sample.keys):
        model.store(entry)
    answers = Counter[str]()
    for probe in sample.probes:
        matches = model.retrieve(probe.value, probe.erased, codec.config.wrong)
        mistaken = matches.status == "found" and probe.source not in (None, matches.common)
        answers["wrong" if mistaken else matches.status] += 1
    total = answers.total()
    facts = [("Answers", ", ".join(f"{count / total:.2%} {status}" for status, count in answers.most_common()))]
    if not load.probes:
        mer = 1 - answers["found"] / total
        cause = "entries of equal priority overlap" if codec.config.masks else "some keys are too much alike"
        if answers["not_found"]:
            cause = "the probes have more wrong than --wrong allows"
        verdict = f", so even an exact memory misses the target of {target:g}: {cause}" if mer > target else ""
        facts.append(("MER", f"{mer:.2g}{verdict}"))
    return facts


def exact_rivals(codec: Codec, sample: Sample, area: Area, cycles: float) -> Facts:
    config = codec.config
    masks = {probe.erased for probe in sample.probes}
    if config.masks:
        return _masked_rivals(codec, sample, area, cycles)
    facts = _rivals(codec, len(sample.keys), area, cycles, masks)
    if config.reach and 0 in masks and sample.keys:
        hashing = count_hashing(sample.keys, sample.probes, codec)
        cost = "in less memory" if hashing.bits <= area.bits else "in more memory"
        verdict = f"would be as quick, {cost}" if hashing.cycles <= cycles else "is slower"
        figures = f"{hashing.cycles:.2f} cycles by count, in {hashing.bits:,} bits"
        facts.append(("Multi-index", f"hashing on {config.reach + 1} parts {verdict}, and takes no erasure: {figures}"))
    neighbours = len(sample.keys) * (1 + codec.width * codec.unit_bits // config.unit_bits * (2**config.unit_bits - 1))
    if config.wrong == 1 and 0 in masks and neighbours <= MOST_NEIGHBOURS:
        table = f"a hash table of the keys and their neighbours ({neighbours:,} entries)"
        facts.append(("Program", f"for probes that are on a computer, {table} is about as quick, or quicker"))
    return facts


def _masked_rivals(codec: Codec, sample: Sample, area: Area, cycles: float) -> Facts:
    if not sample.entries:
        return []
    facts = []
    count = len(sample.entries)
    if not any(probe.erased for probe in sample.probes):
        if not any(entry.mask for entry in sample.entries):
            facts.append(("Hash table", "would do as well, in less memory: nothing is masked or erased"))
        elif all(each.mask & each.mask + 1 == 0 for each in sample.entries):
            facts.append(("Trie", "all entries are prefixes: a pipelined trie finds the longest in one cycle, always"))
        blocks = max(area.block_rams - block_rams(count, codec.config.value_bits), FEWEST_BLOCKS)
        if tcam := _least(partial(tcam_plan, codec.width * codec.unit_bits, count), blocks, cycles):
            verdict = "would do as well" if tcam.cycles <= cycles else "is slower"
            figures = f"{counted(tcam.cycles, 'cycles')} a retrieval by count, in {counted(tcam.blocks, 'block RAMs')}"
            facts.append(("TCAM", f"a block-RAM TCAM {verdict}, and has a fixed latency: {figures}"))
    return facts


def _unit_names(codec: Codec) -> str:
    """What a made-up probe has wrong, in the plural."""
    return "bits" if codec.config.unit == 1 or codec.unit_bits == 1 else codec.unit_name


def _probes(codec: Codec, load: Load) -> str:
    if load.probes:
        return "your own"
    erase, corrupt = load.damage
    erased = counted(erase, codec.unit_name) if erase else "half" if erase is None and codec.erasable else "nothing"
    wrong = counted(corrupt, _unit_names(codec)) if corrupt else "nothing"
    if codec.config.masks:
        return f"made up, each in a random entry, with {erased} erased; --erase or --probes describe others"
    return f"made up, with {erased} erased and {wrong} wrong; --erase, --corrupt or --probes describe others"


def _wrong(codec: Codec) -> str:
    """Say in words what W counts."""
    config = codec.config
    name = wrong_unit_name(codec)
    if not config.wrong:
        return f"W = 0: a key must agree with all that is not erased{' or masked' if config.masks else ''}"
    if config.unit_bits in (1, codec.unit_bits):
        return f"W counts {name}: up to {counted(config.wrong, name)} of a probe may be wrong"
    characters, cut = divmod(config.unit_bits, codec.unit_bits)
    size = counted(config.unit_bits, "bits") if cut else counted(characters, codec.unit_name)
    return f"W counts {name} of {size}: up to {counted(config.wrong, name)} may be wrong; --unit chooses what it counts"


def _entry_order(codec: Codec, sample: Sample, cycles: float) -> Facts:
    """Say how much the order matters, if the order that updates leave, or else the user's own, is much slower."""
    shape = codec.config.block_shape
    in_order = entry_counter(load_order(sample.entries, codec.config), sample.probes).cycles(shape).mean
    if cycles >= WORTH_SORTING * in_order:
        return [("Order", f"updates mix the entries; after run --save and --load they take {in_order:.2f}")]
    if (as_given := entry_counter(sample.entries, sample.probes).cycles(shape).mean) >= WORTH_SORTING * in_order:
        advice = "store the entries in the order that workload and convert choose"
        return [("Order", f"{advice}: in their present order a retrieval takes {as_given:.2f} cycles")]
    return []


def _key_order(codec: Codec, sample: Sample, cycles: float) -> Facts:
    """Advise sorting, if the order that updates leave, or else the user's own, is much slower."""

    def cycles_in(order: list[int]) -> float:
        if order == sample.slots:
            return cycles
        return CycleCounter(order, sample.probes).cycles(codec.config.block_shape).mean

    in_order = cycles_in(sorted(sample.keys))
    if cycles >= WORTH_SORTING * in_order:
        return [("Order", f"updates mix the keys; sorted again, as by run --save and --load, they take {in_order:.2f}")]
    if (unsorted := cycles_in(sample.keys)) >= WORTH_SORTING * in_order:
        advice = "sort the keys and store the lowest first, as workload and convert do"
        return [("Order", f"{advice}: in their present order a retrieval takes {unsorted:.2f} cycles")]
    return []


def _figures(plan: Plan) -> str:
    cycles = counted(plan.cycles, "cycles")
    return f"{cycles} a retrieval and {plan.latency:,} to its answer, in {counted(plan.blocks, 'block RAMs')}"


def _least(fastest: Callable[[int], Plan | None], blocks: int, cycles: float) -> Plan | None:
    """Return the plan with the fewest block RAMs that is within `cycles`, or else the fastest in `blocks`."""
    return fastest(bisect_left(range(blocks), True, key=lambda n: bool((plan := fastest(n)) and plan.cycles <= cycles)))


def _rivals(codec: Codec, keys: int, area: Area, cycles: float, masks: Collection[int]) -> Facts:
    """Name the designs that are never wrong, and take at most `cycles` a retrieval in the block RAM of this core."""
    config = codec.config
    facts = []
    if len(masks) == 1 and not config.reach:
        why = "every probe lacks the same bits" if any(masks) else "nothing is erased"
        facts.append(("Hash table", f"would do as well, in less memory: {why}"))
    if not keys:
        return facts
    shape = config
    if RANGES["clusters"][0] <= codec.width <= RANGES["clusters"][1] and codec.unit_bits > 1:
        shape = Config(clusters=codec.width, nodes=1 << codec.unit_bits)  # so that erasures cover whole symbols
    blocks = max(area.block_rams - block_rams(keys, config.value_bits), FEWEST_BLOCKS)
    if (scan := _least(partial(scan_plan, shape, keys), blocks, cycles)) and scan.cycles <= cycles:
        facts.append(("Scan", f"a scan of a RAM would do as well, and is never wrong: {_figures(scan)}"))
    erasures = {symbol for mask in masks for symbol in split(mask, shape.symbol_bits, shape.clusters)}
    cam_can = not config.reach and erasures <= {0, (1 << shape.symbol_bits) - 1}
    if cam_can and (cam := _least(partial(cam_plan, shape, keys), blocks, cycles)):
        verdict = "would do as well" if cam.cycles <= cycles else "is slower"
        facts.append(("CAM", f"a block-RAM CAM {verdict}, and has a fixed latency: {_figures(cam)}"))
    return facts
