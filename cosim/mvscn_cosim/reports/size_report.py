"""What `mvscn size` says: a core and its figures, and the other designs that would do as well."""

from bisect import bisect_left
from collections.abc import Callable, Collection
from functools import partial

from mvscn.config import RANGES, Config
from mvscn.formats.codecs import Codec
from mvscn.formats.settings import as_flags, settings_of
from mvscn.sizing.key_trials import Verdict
from mvscn.sizing.needs import Confusion, Need
from mvscn.sizing.rivals import BLOCK_DEPTH, Plan, block_rams, cam_plan, scan_plan
from mvscn.workloads.statements import format_network
from mvscn_cosim.reports.tables import aligned
from mvscn_cosim.research.exact_sizing import Measurement, memory_bits
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.timing import worst_latencies
from mvscn_hw.geometry import geometry_of
from mvscn_hw.paper.geometry import Geometry
from mvscn_hw.paper.timing import retrieve_latency
from mvscn_hw.verilog.text import BLOCK_RAM_DEPTH

FEWEST_BLOCKS = 8  # that a rival is given, since the logic that it saves is worth more

Facts = list[tuple[str, str]]


def _blocks(config: Config) -> int:
    """The core's block RAMs. Shallow memories become LUT RAM, and count as the blocks that their bits would fill."""
    memories = geometry_of(config).memories
    shallow = sum(each.bits for each in memories if each.depth < BLOCK_RAM_DEPTH)
    deep = (each.instances * block_rams(each.depth, each.width) for each in memories if each.depth >= BLOCK_RAM_DEPTH)
    return max(sum(deep) + block_rams(BLOCK_DEPTH, -(-shallow // BLOCK_DEPTH)), FEWEST_BLOCKS)


def _core(codec: Codec, bits: int) -> Facts:
    settings = settings_of(codec)
    return [
        ("Memory", f"{bits:,} bits"),
        ("Workloads", format_network(settings)),
        ("Core", f"mvscn convert {as_flags(settings)} -o core"),
    ]


def _figures(plan: Plan) -> str:
    cycles, blocks = (
        f"{n:,} {what}{'s' * (n != 1)}" for n, what in ((plan.cycles, "cycle"), (plan.blocks, "block RAM"))
    )
    return f"{cycles} a retrieval and {plan.latency:,} to its answer, in {blocks}"


def _least(fastest: Callable[[int], Plan | None], blocks: int, cycles: float) -> Plan | None:
    """Return the plan with the fewest block RAMs that is within `cycles`, or else the fastest in `blocks`."""
    return fastest(bisect_left(range(blocks), True, key=lambda n: bool((plan := fastest(n)) and plan.cycles <= cycles)))


def _rivals(codec: Codec, keys: int, cycles: float, masks: Collection[int]) -> Facts:
    """Name the designs that are never wrong, and take at most `cycles` a retrieval in the block RAM of this core."""
    config, facts = codec.config, []
    if len(masks) == 1 and not config.wrong:
        why = "every probe lacks the same bits" if any(masks) else "nothing is erased"
        facts.append(("Hash table", f"would do as well, in less memory: {why}"))
    if RANGES["clusters"][0] <= codec.width <= RANGES["clusters"][1] and codec.unit_bits > 1:
        shape = Config(clusters=codec.width, nodes=1 << codec.unit_bits)  # their masks cover whole symbols
    else:
        shape = config
    blocks = _blocks(config) - block_rams(keys, config.value_bits)
    if (scan := _least(partial(scan_plan, shape, keys), blocks, cycles)) and scan.cycles <= cycles:
        facts.append(("Scan", f"a scan of a RAM would do as well, and is never wrong: {_figures(scan)}"))
    if not config.wrong and (cam := _least(partial(cam_plan, shape, keys), blocks, cycles)):
        verdict = "would do as well" if cam.cycles <= cycles else "is slower"
        facts.append(("CAM", f"a block-RAM CAM {verdict}, and has a fixed latency: {_figures(cam)}"))
    return facts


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


def network(need: Need, verdict: Verdict, resolving: bool, hint: bool) -> str:
    codec = verdict.codec
    recall = "with the host's search: mvscn run --resolve" if resolving else "by the core alone"
    if hint:
        recall += " (the core alone misses the target)" if resolving else " (size --resolve often needs less memory)"
    quickest = retrieve_latency(Geometry(codec.config), [1, 1])
    masks = [0] if need.recipe.erase == 0 else []
    rivals = _rivals(codec, need.held, quickest, masks)
    return aligned(
        [("MER", _rate(verdict)), ("Recall", recall), *_core(codec, codec.config.memory_bits), *rivals], left=2
    )


def exact_core(need: Need, found: Measurement, cycles: float | None, masks: Collection[int], own_probes: bool) -> str:
    codec, total = found.codec, found.answers.total()
    worst = worst_latencies(ExactGeometry(codec.config))["retrieve"]
    how = f"simulated on {total:,} probes" if found.simulated else "estimated, not simulated"
    margin = f" ± {found.margin:.2f}" if found.margin else ""
    shares = ", ".join(f"{count / total:.2%} {status}" for status, count in found.answers.most_common())
    facts = [("Cycles", f"{found.cycles:.2f}{margin} a streamed retrieval ({how}); a lone one takes at most {worst:,}")]
    facts.append(("Answers", shares))
    if not own_probes:
        mer = 1 - found.answers["found"] / total
        cause = f", so even an exact memory misses the target of {need.target:g}: some keys are too much alike"
        facts.append(("MER", f"{mer:.2g}{cause if mer > need.target else ''}"))
    facts += _core(codec, memory_bits(codec)) + _rivals(codec, need.held, cycles or found.cycles, masks)
    if cycles is None or found.within(cycles):
        return aligned(facts, left=2)
    return f"No configuration meets {cycles:g} cycles a retrieval. The fastest exact core:\n{aligned(facts, left=2)}"
