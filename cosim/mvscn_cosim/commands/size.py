"""`mvscn size`."""

import random
from dataclasses import replace
from typing import Any

import click

from mvscn.config import EXACT, ONLY_EXACT
from mvscn.errors import InputError, ToolError
from mvscn.experiments.trials import Experiment
from mvscn.formats.codecs import Codec
from mvscn.sizing import Load, choose_core
from mvscn.sizing.key_trials import Verdict
from mvscn.sizing.needs import Need, confusion, with_stand_ins
from mvscn.sizing.networks import candidates, meets, search
from mvscn.sizing.shapes import exact_settings
from mvscn.workloads.generator import Recipe, random_message
from mvscn_cosim import tools
from mvscn_cosim.commands.keys import Keys, key_options, load_keys
from mvscn_cosim.commands.options import CODING, DECODING, Doing, given, note, options, signs_of_life, warn
from mvscn_cosim.reports import size_report
from mvscn_cosim.research.exact_sizing import Bench, exact_candidates, smallest_within
from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.paper.geometry import Geometry

MOST_MESSAGES = 200_000
_LOAD = ("messages", "delete", "add", "erase", "corrupt", "seed")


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
@click.option("--cycles", type=float, metavar="N", help="Exact: the most cycles that a retrieval may take on average.")
@key_options
@options(*CODING, *_LOAD, "churn")
@click.option(
    "--resolve/--no-resolve",
    default=None,
    help="Count on the host's search, or on the core alone.  [default: the core alone, if it can]",
)
@options(*DECODING, "checks", "in_flight", *ONLY_EXACT)
def size(source: str | None, target: float, cycles: float | None, resolve: bool | None, **values: Any) -> None:
    """Find by simulation the core with the least memory that recalls MESSAGES well enough.

    For I, II and III that is with the target MER; for --arch exact, within --cycles. Without a file, give --messages
    and --width for random hex digits. It searches --nodes, --checks, --max-weight and --arch, except those that you
    give, and says where a hash table, a scan of a RAM or a CAM would do as well.

    \b
    Examples:
      mvscn size words.txt --codec letters --erase 2 --delete 0.5 --target 0.02
      mvscn size --messages 500 --width 12 --erase 4 --churn 10
      mvscn size barcodes.csv --column barcode --codec dna --arch exact --wrong 1 --probes reads.txt --cycles 4
    """
    settings = {**({} if cycles is None else {"arch": EXACT}), **given(values)}
    exact = settings.get("arch") == EXACT
    for name, value in (("cycles", cycles), ("probes", values["probes"]), ("corrupt", values["corrupt"])):
        if value and not exact:
            raise InputError(f"size takes --{name} only with --arch exact")
    if cycles is not None and not 1 <= cycles < 10**9:
        raise InputError(f"cycles must be a number of 1 or more, not {cycles:g}")
    if source is None and (values["messages"] is None or "width" not in settings):
        raise InputError("give a file of messages, or --messages and --width")
    with signs_of_life("reading the keys") as doing:
        keys = load_keys(source, settings if source else {"codec": "hex", **settings}, values, any_shape=True)
        need = _need(keys, settings, Recipe(**given(values, _LOAD)), target, values["churn"] or 0.0)
        answer = _size_exact(need, keys, cycles, doing) if exact else _size_network(need, resolve, doing)
    click.echo(answer)


def _need(keys: Keys, settings: dict[str, Any], recipe: Recipe, target: float, churn: float) -> Need:
    codec, pool = keys.codec, keys.pool or []
    recipe = replace(recipe, messages=len(pool) if recipe.messages is None else recipe.messages)
    if keys.probes is not None:
        recipe = replace(recipe, erase=0)
    stored, _, added = recipe.counts(codec.config.nodes)
    if stored + added > MOST_MESSAGES:
        raise InputError(f"size simulates at most {MOST_MESSAGES:,} messages, not {stored + added:,}")
    Experiment(config=codec.config, recipe=recipe, churn=churn)  # refuses a bad churn
    recipe.damage(codec.width)
    wanted = (stored + added) * (2 if churn else 1)
    if not pool:
        rng = random.Random(recipe.seed)
        pool = [random_message(codec, rng) for _ in range(max(2 * wanted, min(20 * wanted, 20_000)))]
    elif len(pool) < wanted:
        note(f"This needs {wanted:,} keys and the file has {len(pool):,}, so blends of its keys stand in for the rest")
        pool = with_stand_ins(codec, pool, wanted, recipe.seed)
    if settings.get("arch") == EXACT:
        pool = list(dict.fromkeys(pool))
    return Need(codec=codec, keys=pool, recipe=recipe, churn=churn, target=target, fixed=settings)


def _shape(codec: Codec) -> str:
    config = codec.config
    return f"{config.total_clusters} clusters of {config.nodes} nodes at wMAX {config.max_weight}"


def _size_network(need: Need, resolve: bool | None, doing: Doing) -> str:
    codecs = candidates(need, Geometry)
    note(f"Sizing for {need.held:,} keys")
    doing("counting the probes that fit several keys")
    confused = confusion(need)
    if confused.floor > need.target:
        return size_report.beyond_any_memory(need.target, confused)
    tried: list[tuple[Verdict, bool]] = []
    for resolving in (False, True) if resolve is None else (resolve,):
        how = "with --resolve" if resolving else "alone"

        def begins(codec: Codec, how: str = how) -> None:
            doing(f"trying {codec.config.arch} {how}, on {_shape(codec)}")

        tried += [(verdict, resolving) for verdict in search(need, codecs, resolving, begins)]
        if tried and meets(need, tried[-1][0]):
            return size_report.network(need, *tried[-1], hint=resolve is None)
    best = min(tried, key=lambda each: each[0].estimate.high, default=None)
    if best and best[0].exhaustive and best[0].estimate.mer <= need.target:  # with no room to spare, but it does
        return size_report.network(need, *best, hint=resolve is None)
    return size_report.beyond_the_networks(need, codecs[-1].config.memory_bits, best[0] if best else None, confused)


def _size_exact(need: Need, keys: Keys, cycles: float | None, doing: Doing) -> str:
    """Without `cycles`, measure the core that `workload` would choose."""
    settings = exact_settings(need.fixed, need.held, need.recipe.corrupt, keys.value_bits)
    if need.held > need.fixed.get("capacity", need.held):
        raise InputError(f"{need.held:,} keys do not fit a capacity of {settings['capacity']:,}; raise --capacity")
    codecs = (
        exact_candidates(need, settings)
        if cycles
        else [choose_core(Load(need.codec, settings, need.keys, keys.probes, recipe=need.recipe), ExactGeometry, warn)]
    )
    note(f"Sizing for {need.held:,} keys")
    backend = "verilator"
    try:
        tools.require(tools.verilator, tools.compiler)
    except ToolError as error:
        warn(f"the cycles are only estimated, since {error}")
        backend = "model"
    bench = Bench(need, keys.probes, backend)
    found = smallest_within(bench, codecs, cycles or float("inf"), lambda verb, codec: doing(f"{verb} {_shape(codec)}"))
    masks = {probe.erased for probe in bench.probes}
    return size_report.exact_core(need, found, cycles, masks, own_probes=keys.probes is not None)
