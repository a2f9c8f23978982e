"""`mvscn size`."""

import random
from dataclasses import replace
from typing import Any

import click

from mvscn.errors import InputError
from mvscn.experiments.sizing import Need, Verdict, candidates, confusion, search, with_stand_ins
from mvscn.experiments.trials import Experiment
from mvscn.formats.codecs import Codec, codec_class
from mvscn.formats.messages import read_messages
from mvscn.formats.settings import as_flags, select, settings_of
from mvscn.workloads.generator import Recipe, random_message
from mvscn.workloads.statements import format_network
from mvscn_cosim.commands.options import CODING, DECODING, given, note, options, progress
from mvscn_cosim.reports.tables import aligned
from mvscn_hw.paper.geometry import Geometry

MOST_MESSAGES = 200_000
_LOAD = ("messages", "delete", "add", "erase", "seed")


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
@options(*CODING, *_LOAD, "churn")
@click.option(
    "--resolve/--no-resolve",
    default=None,
    help="Count on the host's search, or on the core alone.  [default: the core alone, if it can]",
)
@click.option("--skip-invalid", is_flag=True)
@options(*(name for name in DECODING if name != "clusters"), "checks")
def size(
    source: str | None, target: float, churn: float | None, resolve: bool | None, skip_invalid: bool, **values: Any
) -> None:
    """Find by simulation the network with the least memory that recalls MESSAGES (one a line) with the target MER.

    Without a file, give --messages and --width for random hex digits. It searches --nodes, --checks, --max-weight and
    --arch, except those that you give.

    \b
    Examples:
      mvscn size words.txt --codec letters --erase 2 --delete 0.5 --target 0.02
      mvscn size --messages 500 --width 12 --erase 4 --churn 10
    """
    need = _need(source, values, target, churn or 0.0, skip_invalid)
    codecs, confused = candidates(need, Geometry), confusion(need)
    if confused.floor > target:
        click.echo(
            f"No configuration meets MER {target:g}: {confused.shared:.2%} of the probes fit two or more stored keys, "
            f"which nothing can tell apart, so even an exact memory has MER {confused.floor:.2g}.\n"
            f"For example, {confused.example}. Erase less, raise --target, or use match to get all that fit."
        )
        return
    tried: list[Verdict] = []
    for resolving in (False, True) if resolve is None else (resolve,):
        label = "Trying with --resolve" if resolving else "Trying the core alone"
        tried += [verdict for verdict in progress(search(need, codecs, resolving), len(codecs), label) if verdict]
        if tried[-1].meets:
            click.echo(_recommendation(tried[-1], resolving, hint=resolve is None))
            return
    best = min(tried, key=lambda verdict: verdict.estimate.high)
    click.echo(
        f"No configuration meets MER {target:g}: none of up to {codecs[-1].config.memory_bits:,} bits does.\n"
        f"The best has MER {_measured(best)}: {as_flags(settings_of(best.codec))}\n"
        f"{confused.shared:.2%} of the probes fit two or more stored keys, which nothing can tell apart; the other "
        "errors come from crowded links. Erase less, store fewer keys, or raise --target."
    )


def _need(source: str | None, values: dict[str, Any], target: float, churn: float, skip_invalid: bool) -> Need:
    settings, recipe = given(values), Recipe(**given(values, _LOAD))
    codec: Codec
    keys: list[int] = []
    if source is not None:
        codec, keys, _ = read_messages(source, _widest(settings), skip_invalid)
    elif recipe.messages is None or "width" not in settings:
        raise InputError("give a file of messages, or --messages and --width")
    else:
        codec = select(_widest({"codec": "hex", **settings}))
    recipe = replace(recipe, messages=len(keys) if recipe.messages is None else recipe.messages)
    stored, _, added = recipe.counts(codec.config.nodes)
    if stored + added > MOST_MESSAGES:
        raise InputError(f"size simulates at most {MOST_MESSAGES:,} messages, not {stored + added:,}")
    Experiment(config=codec.config, recipe=recipe, churn=churn)  # refuses a bad churn
    recipe.damage(codec.width)
    wanted = (stored + added) * (2 if churn else 1)
    if source is None:
        rng = random.Random(recipe.seed)
        keys = [random_message(codec, rng) for _ in range(max(wanted, min(20 * wanted, 20_000)))]
    elif len(keys) < wanted:
        note(f"This needs {wanted:,} keys and the file has {len(keys):,}, so blends of its keys stand in for the rest")
        keys = with_stand_ins(codec, keys, wanted, recipe.seed)
    return Need(codec=codec, keys=keys, recipe=recipe, churn=churn, target=target, fixed=settings)


def _widest(settings: dict[str, Any]) -> dict[str, Any]:
    """Settings under which the longest messages can be read. Characters are cut anew for each network tried."""
    is_numbers = codec_class(settings.get("codec", "numbers")).name == "numbers"
    return settings if is_numbers else {"nodes": 256, **settings}


def _measured(verdict: Verdict) -> str:
    estimate = verdict.estimate
    return f"{estimate.mer:.2g} (95% interval {estimate.low:.2g} to {estimate.high:.2g}, {verdict.trials:,} retrievals)"


def _recommendation(verdict: Verdict, resolving: bool, hint: bool) -> str:
    settings = settings_of(verdict.codec)
    recall = "with the host's search: mvscn run --resolve" if resolving else "by the core alone"
    if hint:
        recall += " (the core alone misses the target)" if resolving else " (size --resolve often needs less memory)"
    facts = [
        ("MER", _measured(verdict)),
        ("Memory", f"{verdict.codec.config.memory_bits:,} bits"),
        ("Recall", recall),
        ("Workloads", format_network(settings)),
        ("Core", f"mvscn convert {as_flags(settings)} -o core"),
    ]
    return aligned(facts, left=2)
