import random
import re
import shlex
import time
from dataclasses import replace
from itertools import combinations, product

import pytest
from click.testing import CliRunner

from mvscn import Memory
from mvscn.formats.settings import select
from mvscn.sizing.key_trials import Trials
from mvscn.sizing.needs import Need, confusion
from mvscn.workloads.generator import Recipe
from mvscn_cosim.commands import main, options

SHORT_WORDS = [*map("".join, product("bch", "aiu", "t")), "pan", "pen", "a", "at", "an", "absolute", "obsolete"]


def random_keys(count):
    rng = random.Random(1)
    return [f"{rng.getrandbits(32):08x}" for _ in range(count)]


def command(arguments, keys=(), status=0):
    done = CliRunner().invoke(main, shlex.split(arguments), input="\n".join(keys))
    assert done.exit_code == status, done.output
    return done


def need_of(words, codec, **recipe):
    keys = [codec.message(word) for word in words]
    return Need(codec=codec, keys=keys, recipe=Recipe(messages=len(keys), **recipe), churn=0, target=0.5, fixed={})


def every_probe(erase):
    """Yield each short word, each probe of it, and the share of all retrievals that this probe makes up."""
    for word in SHORT_WORDS:
        choices = list(combinations(range(len(word)), min(erase, len(word) - 1)))
        for places in choices:
            probe = "".join("?" if place in places else letter for place, letter in enumerate(word))
            yield word, probe, 1 / len(choices) / len(SHORT_WORDS)


@pytest.mark.parametrize(
    ("count", "arguments", "probes", "network"),
    [
        (50, "--erase 0 --target 0.001 --nodes 16 --checks 0 --no-resolve", 50, "clusters=8 nodes=16 max-weight=1"),
        (4, "--erase 1", 32, "max-weight=1 arch=III"),
    ],
)
def test_few_keys_get_a_network_without_errors(count, arguments, probes, network):
    advice = command(f"size - --codec hex {arguments}", random_keys(count)).stdout
    assert re.search(rf"MER +0 \(exactly: all {probes} possible", advice) and network in advice
    assert "a scan of a RAM would do as well" in advice and ("Hash table" in advice) == ("--erase 0" in arguments)


def test_few_keys_under_deletion_get_a_network_too():
    assert "mvscn convert" in command("size - --codec hex --erase 1 --delete 0.5 --target 0.02", random_keys(4)).stdout


@pytest.mark.parametrize("erase", [1, 2])
def test_the_rates_for_words_of_mixed_length_are_those_of_the_model(erase):
    codec = select({"codec": "letters", "nodes": 8, "arch": "III", "checks": 1, "width": 8})
    memory, asked = Memory(codec.config, codec="letters", width=8), need_of(SHORT_WORDS, codec, erase=erase)
    for word in SHORT_WORDS:
        memory.store(word)
    mer = sum(share for word, probe, share in every_probe(erase) if memory.retrieve(probe).message != word)
    fits = [(sum(bool(re.fullmatch(p.replace("?", "."), w)) for w in SHORT_WORDS), s) for _, p, s in every_probe(erase)]
    assert Trials(asked).run(codec, False, 2000, 1).estimate.mer == pytest.approx(mer)
    assert confusion(asked).shared == pytest.approx(sum(share for count, share in fits if count > 1))
    assert confusion(asked).floor == pytest.approx(sum(share * (1 - 1 / count) for count, share in fits))
    repeated = need_of(SHORT_WORDS * 100, codec, erase=erase)  # too many to try every probe, and the same links
    sampled = Trials(replace(repeated, target=0.99)).run(codec, False, 3000, 1)
    assert not sampled.exhaustive and sampled.estimate.mer == pytest.approx(mer, abs=0.03)


def test_size_says_where_even_an_exact_memory_misses_the_target():
    advice = command("size - --codec letters --erase 1 --target 0.1", SHORT_WORDS).stdout
    assert "even an exact memory misses it" in advice and "mvscn convert" not in advice
    advice = command("size - --codec letters --erase 1", ["absolute", "absoluts", "obsolete"]).stdout
    assert "No configuration meets" in advice and "absolut? fits both absolute and absoluts" in advice


def test_size_sends_keys_that_crowd_every_network_to_the_exact_core():
    advice = command("size --messages 8000 --width 12 --erase 1 --nodes 16 --checks 0 --no-resolve").stdout
    assert "No configuration meets" in advice and "--arch exact" in advice


def test_size_asks_for_larger_counters_under_churn():
    calm, churned = (
        command(f"size --messages 40 --width 8 --target 0.05 --nodes 16 {more}").stdout for more in ("", "--churn 10")
    )
    assert "--max-weight 1 " in calm and "--max-weight 3 " in churned


def advice_on(arguments, keys):
    """Return the lines of the advice by their headings."""
    return dict(re.findall(r"(?m)^(\S+(?: RAMs)?) {2,}(.*)", command(f"size - {arguments}", keys).stdout))


def test_size_takes_iv_only_where_the_papers_decoders_miss_the_target():
    load = "--codec hex --erase 3 --nodes 16 --checks 0 --no-resolve --target 0.02"
    few, many = (advice_on(load, random_keys(count)) for count in (20, 80))
    assert "arch=III" in few["Workloads"] and "Decoder" not in few
    assert "arch=IV" in many["Workloads"] and "guesses" in many["Decoder"] and "Compact" not in many
    assert "No configuration" in command(f"size - {load} --no-compact", random_keys(80)).stdout


def test_the_compact_line_has_the_figures_of_size_compact():
    load = "--codec hex --erase 2 --nodes 32 --checks 0 --arch II --target 0.05"
    parallel, compact = (advice_on(f"{load} {kind}", random_keys(60)) for kind in ("", "--compact"))
    assert compact["MER"] == parallel["MER"] and "--compact" in compact["Core"] and "--fold 2" in compact["Core"]
    luts, cycles = (compact[line].split()[1] for line in ("LUTs", "Cycles"))
    assert parallel["Compact"] == (
        f"add --compact --fold 2 for the same answers in {compact['Memory']}, {compact['Block RAMs']} block RAMs, "
        f"about {luts} LUTs (ECP5-12F) and about {cycles} cycles"
    )
    assert int(cycles) > 2 * int(parallel["Cycles"].split()[1])


def test_the_advice_can_be_pasted_into_a_shell():
    advice = command("size - --codec text --alphabet '$ab*' --erase 0", ["$a*", "b*"]).stdout
    arguments = shlex.split(re.search(r"mvscn convert (.*)", advice)[1])
    assert main.commands["convert"].make_context("convert", arguments).params["alphabet"] == "$ab*"


@pytest.mark.parametrize(
    ("count", "arguments", "said", "unsaid"),
    [
        (2000, "--erase 0 --cycles 2", ["Hash table", "an estimate, counted"], ["No conf"]),
        (60, "--erase 3 --cycles 20", ["a scan of a RAM would do as well", "CAM would do as well"], ["Hash"]),
        (600, "--erase 7 --cycles 1.5", ["No configuration meets 1.5 cycles", "even an exact memory"], []),
        (300, "--arch exact --erase 0 --corrupt 1", ["nodes=256", "W counts clusters of 2 hex digits"], ["CAM"]),
    ],
)
def test_the_exact_core_is_sized_by_count(count, arguments, said, unsaid):
    done = command(f"size - --codec hex {arguments}", random_keys(count))
    assert [text for text in said + unsaid if text in done.stdout] == said


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--arch II --cycles 5", "--cycles only with --arch exact"),
        ("--corrupt 1", "--corrupt only with --arch exact"),
        ("--cycles 0.5", "1 or more"),
        ("--cycles nan", "1 or more"),
        ("--cycles 5 --capacity 3", "raise --capacity"),
        ("--cycles 5 --checks 1", "checks is an option of I, II"),
        ("--wrong 1", "option of --arch exact"),
    ],
)
def test_a_bad_request_gets_one_line(arguments, cause):
    errors = command(f"size - --codec hex {arguments}", random_keys(9), status=2).stderr
    assert cause in errors and errors.count("\n") == 1


def test_long_work_shows_signs_of_life_off_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr(options, "QUIET_SECONDS", 0.01)
    with options.signs_of_life("starting") as doing:
        doing("trying")
        assert any(time.sleep(0.01) or "s: trying\n" in capsys.readouterr().err for _ in range(3000))
