"""`mvscn size`."""

import random
from contextlib import suppress
from dataclasses import replace
from typing import Any

import click

from mvscn.config import EXACT
from mvscn.errors import InputError
from mvscn.experiments.trials import check_churn
from mvscn.formats.codecs import Codec
from mvscn.formats.settings import Settings
from mvscn.model.decoders import Decoding
from mvscn.sizing import Load, choose_core, report, warn_of_near_keys
from mvscn.sizing.area import Area, area_of
from mvscn.sizing.choice import every_area, quickest, smallest_within
from mvscn.sizing.ecp5 import DEVICES, smallest_device
from mvscn.sizing.key_trials import Verdict, some_decodings
from mvscn.sizing.load import Sample
from mvscn.sizing.needs import Need, check_target, confusion, with_stand_ins
from mvscn.sizing.networks import as_compact, candidates, meets, search
from mvscn.sizing.shapes import exact_settings, warn_of_clusters
from mvscn.sizing.wording import counted
from mvscn.workloads.generator import Recipe, random_message
from mvscn_cosim.commands.keys import Keys, check_corrupt, key_options, load_keys
from mvscn_cosim.commands.options import CODING, DECODING, HARDWARE, Doing, given, note, options, signs_of_life, warn
from mvscn_cosim.reports.tables import aligned
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.timing import worst_latencies
from mvscn_hw.geometry import geometry_of, retrieval_cycles

MOST_MESSAGES = 200_000  # that I to IV are simulated with
_LOAD = ("messages", "delete", "add", "erase", "corrupt", "seed")
_OWN_DEFAULTS = {  # for --help
    "erase": "half; with --arch exact, nothing unless --corrupt is given",
    "corrupt": "--wrong; 0 if --erase is given",
    "arch": "the best of II, III and IV",
    **dict.fromkeys(("clusters", "nodes", "max_weight", "checks", "fold"), "chosen"),
    "capacity": "the keys held",
    "value_bits": "what the values need",
    "wrong": "--corrupt",
}


@click.command(short_help="Recommend a configuration for your messages.")
@click.argument("source", metavar="[MESSAGES]", required=False)
@click.option(
    "--target",
    "--mer",
    "target",
    default=0.01,
    show_default=True,
    metavar="MER",
    help="The highest error rate allowed.",
)
@click.option("--cycles", type=float, metavar="N", help="Exact: the smallest core within N cycles a retrieval.")
@click.option("--brams", type=int, metavar="N", help="Exact: the quickest core within N block RAMs.")
@key_options
@options(*CODING, *_LOAD, "churn")
@click.option(
    "--resolve/--no-resolve",
    default=None,
    help="Rely on the host's search, or on the core alone.  [default: the core alone, if it can]",
)
@options(*DECODING, *HARDWARE)
def size(
    source: str | None, target: float, cycles: float | None, brams: int | None, resolve: bool | None, **values: Any
) -> None:
    """Recommend a core for MESSAGES, give its block RAMs and LUTs, and name the smallest ECP5 that holds it.

    For the paper's networks and IV, it finds by simulation the least memory that meets the target error rate (MER),
    and gives the figures of the parallel and the compact core. With --arch exact it counts cycles on your keys, and
    takes the core that workload would choose, or the best one within --cycles or --brams.

    Options that you give stay fixed. Without a file, give --messages and --width for random hex keys. The answer also
    says where a hash table, a scan of a RAM or a CAM would do as well.

    \b
    Examples:
      mvscn size words.txt --codec letters --erase 2 --delete 0.5 --target 0.02
      mvscn size --messages 500 --width 12 --erase 4 --churn 10
      mvscn size barcodes.csv --column barcode --codec dna --wrong 1 --unit character --probes reads.txt --brams 56
    """
    settings = given(values)
    if cycles is not None or brams is not None:
        settings.setdefault("arch", EXACT)
    exact = settings.get("arch") == EXACT
    only_exact = {"cycles": cycles, "brams": brams, "probes": values["probes"], "corrupt": values["corrupt"] or None}
    for name, value in only_exact.items():
        if value is not None and not exact:
            raise InputError(f"size takes --{name} only with --arch exact")
    if cycles is not None and not 1 <= cycles < 10**9:
        raise InputError(f"cycles must be a number of 1 or more, not {cycles:g}")
    if brams is not None and brams < 0:
        raise InputError(f"brams must be a whole number of 0 or more, not {brams}")
    check_corrupt(settings, values["corrupt"])
    if source is None and (values["messages"] is None or "width" not in settings):
        raise InputError("give a file of messages, or --messages and --width")
    check_target(target)
    churn = values["churn"] or 0.0
    with signs_of_life("reading the keys") as doing:
        keys = load_keys(source, settings if source else {"codec": "hex", **settings}, values, any_shape=True)
        recipe = _recipe(keys, Recipe(**given(values, _LOAD)), churn)
        if exact:
            answer = _size_exact(_load(keys, settings, recipe, churn), keys.pool or [], target, cycles, brams, doing)
        else:
            answer = _size_network(_need(keys, settings, recipe, target, churn), resolve, doing)
    click.echo(answer)


for _option in size.params:  # the shared options come with the defaults of the other commands
    if isinstance(_option, click.Option) and _option.name in _OWN_DEFAULTS:
        _option.help = f"{(_option.help or '').partition('  [default')[0]}  [default: {_OWN_DEFAULTS[_option.name]}]"


def _recipe(keys: Keys, recipe: Recipe, churn: float) -> Recipe:
    if recipe.messages is None:
        recipe = replace(recipe, messages=len(keys.pool or ()))
    if keys.probes is not None:
        recipe = replace(recipe, erase=0)
    check_churn(churn, recipe.messages or 0)
    return recipe


def _enough(keys: Keys, pool: list[int], wanted: int, seed: int) -> list[int]:
    if len(pool) >= wanted:
        return pool
    note(f"This needs {wanted:,} keys and the file has {len(pool):,}, so blends of its keys stand in for the rest")
    return with_stand_ins(keys.codec, pool, wanted, seed)


def _need(keys: Keys, settings: Settings, recipe: Recipe, target: float, churn: float) -> Need:
    codec = keys.codec
    stored, _, added = recipe.counts(codec.config.nodes)
    if stored + added > MOST_MESSAGES:
        raise InputError(
            f"size simulates I to IV with at most {MOST_MESSAGES:,} messages, not {stored + added:,}; give --arch exact"
        )
    if recipe.erase is None and not codec.erasable:
        recipe = replace(recipe, erase=0)
    recipe.check_damage(codec)
    wanted = (stored + added) * (2 if churn else 1)
    if keys.pool:
        pool = _enough(keys, keys.pool, wanted, recipe.seed)
    else:
        rng = random.Random(recipe.seed)
        pool = [random_message(codec, rng) for _ in range(max(2 * wanted, min(20 * wanted, 20_000)))]
    return Need(codec=codec, keys=pool, recipe=recipe, churn=churn, target=target, fixed=settings)


def _size_network(need: Need, resolve: bool | None, doing: Doing) -> str:
    codecs = candidates(need, geometry_of)
    note(f"Sizing for {need.held:,} keys")
    doing("counting the probes that fit several keys")
    confused = confusion(need)
    if confused.floor > need.target:
        return report.beyond_any_memory(need.target, confused)

    def recommend(verdict: Verdict, resolving: bool) -> str:
        decodings = some_decodings(need, verdict.codec)
        built = _network_core(verdict.codec, decodings)
        facts = report.network(need, verdict, resolving, resolve is None, built)
        if not verdict.codec.config.compact and "compact" not in need.fixed:
            with suppress(InputError):  # a compact core can have too many bits where the parallel one has not
                facts += report.compact_twin(_network_core(as_compact(verdict.codec, need), decodings))
        return aligned(facts + report.network_rivals(need, built), left=2)

    tried: list[tuple[Verdict, bool]] = []
    for resolving in (False, True) if resolve is None else (resolve,):
        how = "with --resolve" if resolving else "alone"

        def begins(codec: Codec, how: str = how) -> None:
            config = codec.config
            shape = f"{config.total_clusters} clusters of {config.nodes} nodes at wMAX {config.max_weight}"
            doing(f"trying {config.arch} {how}, on {shape}")

        tried += [(verdict, resolving) for verdict in search(need, codecs, resolving, begins)]
        if tried and meets(need, tried[-1][0]):
            return recommend(*tried[-1])
    best = min(tried, key=lambda each: each[0].estimate.high, default=None)
    if best and best[0].exhaustive and best[0].estimate.mer <= need.target:  # with no room to spare, but it does
        return recommend(*best)
    return report.beyond_the_networks(need, codecs[-1].config.memory_bits, best[0] if best else None, confused)


def _network_core(codec: Codec, decodings: list[Decoding]) -> report.NetworkCore:
    geometry = geometry_of(codec.config)
    assert not isinstance(geometry, ExactGeometry)
    return report.NetworkCore(codec, area_of(geometry), [retrieval_cycles(geometry, each) for each in decodings])


def _load(keys: Keys, settings: Settings, recipe: Recipe, churn: float) -> Load:
    nodes = keys.codec.config.nodes
    held = recipe.most_held(nodes)
    if held > settings.get("capacity", held):
        raise InputError(f"{held:,} keys do not fit a capacity of {settings['capacity']:,}; raise --capacity")
    exact_settings(settings, held, recipe.corrupt, keys.value_bits)  # refuses too many keys before any is made up
    stored, _, added = recipe.counts(nodes)
    if keys.masked:
        return Load(keys.codec, settings, keys.pool, keys.probes, keys.value_bits, recipe, churn, keys.masked)
    pool = keys.pool and _enough(keys, keys.pool, stored + added, recipe.seed)
    return Load(keys.codec, settings, pool, keys.probes, keys.value_bits, recipe, churn)


def _size_exact(
    load: Load, own_keys: list[int], target: float, cycles: float | None, brams: int | None, doing: Doing
) -> str:
    doing("counting cycles")
    areas = every_area(load, ExactGeometry)
    sample = load.sample(next(iter(areas)))
    if cycles is None and brams is None:
        codec, miss = choose_core(load, ExactGeometry, warn, sample), ""
    else:
        codec, miss = _within_budget(areas, load, sample, cycles, brams)
        warn_of_clusters(codec, load.settings, warn)
    sample = load.as_loaded(sample, codec)
    warn_of_near_keys(own_keys, codec, warn)
    note(f"Sizing for {load.held:,} keys")
    doing("counting the answers")
    geometry = ExactGeometry(codec.config)
    area = area_of(geometry)
    way_out = "; nor does any other core for these keys fit one"
    if any(smallest_device(each.luts, each.block_rams) for each in areas.values()):
        way_out = f"; --brams {DEVICES[-1].block_rams} without --cycles gives a slower core that fits"
    facts = report.exact_speed(codec, load, sample, worst_latencies(geometry)["retrieve"])
    facts += report.exact_answers(codec, load, sample, target)
    facts += report.core(codec, area, way_out)
    facts.append(("Contents", "that core starts empty; give convert your file of keys too, and it starts with them"))
    facts += report.exact_rivals(codec, sample, area, cycles or sample.counter.cycles(codec.config.block_shape).mean)
    return miss + aligned(facts, left=2)


def _within_budget(
    areas: dict[Codec, Area], load: Load, sample: Sample, cycles: float | None, brams: int | None
) -> tuple[Codec, str]:
    """Return the best core, and a line that says so if it misses the budget."""
    affordable = {codec: area for codec, area in areas.items() if brams is None or area.block_rams <= brams}
    if not affordable:
        fewest = min(areas.values()).block_rams
        smallest = {codec: area for codec, area in areas.items() if area.block_rams == fewest}
        budget = counted(brams or 0, "block RAMs")
        return quickest(smallest, load, sample), f"No configuration fits {budget}. The smallest exact core:\n"
    if cycles is None:
        return quickest(affordable, load, sample), ""
    if codec := smallest_within(cycles, affordable, load, sample):
        return codec, ""
    codec = quickest(affordable, load, sample)
    counted_cycles = load.as_loaded(sample, codec).counter.cycles(codec.config.block_shape)
    if counted_cycles.mean + counted_cycles.margin <= cycles:  # with masks, only its own order makes it quick enough
        return codec, ""
    budget = "" if brams is None else f" in {counted(brams, 'block RAMs')}"
    return codec, f"No configuration meets {cycles:g} cycles a retrieval{budget}. The fastest exact core:\n"
