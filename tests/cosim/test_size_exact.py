"""`mvscn size` for the exact core, and the count and the estimate behind it."""

import csv
import re
import shlex
from contextlib import closing
from random import Random

import pytest
from click.testing import CliRunner

from mvscn.entry import Entry
from mvscn.formats.settings import select
from mvscn.load_order import load_order
from mvscn.sizing.area import area_of, memory_bits
from mvscn.sizing.counting import CycleCounter, Probe
from mvscn.sizing.load import entry_counter
from mvscn.sizing.shapes import cores
from mvscn.wire.protocol import Command, Layout, Opcode
from mvscn.workloads.statements import parse_network
from mvscn_cosim import simulate, tools
from mvscn_cosim.commands import main
from mvscn_hw.geometry import geometry_of
from support import DATA, EXAMPLES, need

DESIGNS = csv.DictReader((DATA / "areas.csv").read_text().splitlines())
MEASURED = [row for row in DESIGNS if row["design"] == "core" and int(row["luts"])]
WORDS = re.findall(r"(?m)^[a-z]+$", (EXAMPLES / "words-1000.txt").read_text())
BARCODES = ["".join(Random(row).choices("ACGT", k=12)) for row in range(1500)]
ONE_BASE = "--codec dna --arch exact --wrong 1 --unit character"


def command(arguments, keys=(), status=0):
    done = CliRunner().invoke(main, shlex.split(arguments), input="\n".join(keys))
    assert done.exit_code == status, done.output
    return done


def size(arguments, keys):
    """Return the lines of the advice by their headings."""
    return dict(re.findall(r"(?m)^(\S+(?: RAMs| table)?) {2,}(.*)", command(f"size - {arguments}", keys).stdout))


def number(text):
    return float(re.search(r"\d[\d,.]*", text)[0].replace(",", ""))


@pytest.mark.parametrize("row", MEASURED, ids=lambda row: row["name"])
def test_the_block_rams_are_those_of_synth_and_the_luts_within_15_percent(row):
    area = area_of(geometry_of(select(parse_network(row["options"])).config))
    assert area.block_rams == int(row["brams"]) and area.luts == pytest.approx(int(row["luts"]), rel=0.15)


@pytest.mark.parametrize(
    "options", ["clusters=4 nodes=32 capacity=256 block=4", "clusters=4 nodes=32 capacity=256 block=4 fold=32 wrong=1"]
)
def test_the_count_is_within_15_percent_of_the_simulation(options):
    need(tools.verilator, tools.compiler)
    config, rng = select(parse_network(f"arch=exact {options}")).config, Random(0)
    layout, keys = Layout(config), rng.sample(range(2**20), 256)
    with closing(simulate(config, "verilator")) as core:
        core.exchange([layout.pack_command(Command(Opcode.STORE, key)) for key in keys])
        for erased_bits in (0, 3, 9):
            masks = [sum(1 << bit for bit in rng.sample(range(20), erased_bits)) for _ in range(2000)]
            probes = [Probe(rng.choice(keys) & ~mask, mask) for mask in masks]
            replies = list(core.exchange([layout.pack_command(Command(Opcode.RETRIEVE, *each[:2])) for each in probes]))
            simulated = (replies[-1].taken - replies[0].taken) / (len(probes) - 1)
            assert CycleCounter(keys, probes).cycles(config.block_shape).mean == pytest.approx(simulated, rel=0.15)


def test_with_masks_the_count_is_within_10_percent_of_the_simulation():
    need(tools.verilator, tools.compiler)
    config = select(parse_network("arch=exact masks=true clusters=4 nodes=32 capacity=256 block=4")).config
    rng, layout = Random(0), Layout(config)
    masks = [(1 << rng.choice([0, 3, 7, 12])) - 1 for _ in range(256)]
    entries = sorted({Entry(rng.getrandbits(20) & ~mask, mask) for mask in masks})
    probes = [Probe(entry.key | rng.getrandbits(20) & entry.mask, 0) for entry in rng.choices(entries, k=2000)]
    with closing(simulate(config, "verilator")) as core:
        for slots in (load_order(entries, config), rng.sample(entries, len(entries))):
            list(core.exchange([layout.pack_command(Command(Opcode.CLEAR)), *map(layout.pack_store, slots)]))
            replies = list(core.exchange([layout.pack_command(Command(Opcode.RETRIEVE, each[0])) for each in probes]))
            simulated = (replies[-1].taken - replies[0].taken) / (len(probes) - 1)
            assert entry_counter(slots, probes).cycles(config.block_shape).mean == pytest.approx(simulated, rel=0.1)


def test_workload_and_size_choose_about_the_quickest_core_within_four_bits_a_bit(tmp_path):
    reads = [barcode[:-1] + "A" for barcode in BARCODES[:1000]]
    (tmp_path / "reads").write_text("\n".join(reads))
    arguments = f"{ONE_BASE} --probes {shlex.quote(str(tmp_path / 'reads'))}"
    network = command(f"workload - {arguments}", BARCODES).stdout.partition("\n")[0]
    assert size(arguments, BARCODES)["Workloads"] == network
    chosen = select(parse_network(network.removeprefix("network ")))
    counter = CycleCounter(sorted(map(chosen.message, BARCODES)), [Probe(*chosen.parse(read)) for read in reads])
    every = cores(chosen, {"arch": "exact", "capacity": 1500, "wrong": 1, "unit": "character"}, geometry_of)
    modest = [each.config for each in every if memory_bits(geometry_of(each.config)) <= 4 * 1500 * 24]
    cycles = {config: counter.cycles(config.block_shape).mean for config in modest}
    assert len(every) > len(modest) > 10 and cycles[chosen.config] <= 1.1 * min(cycles.values())


def test_of_near_equals_size_takes_the_fewest_block_rams():
    advice = command("size --arch exact --messages 4096 --width 26 --erase 0 --value-bits 32").stdout
    assert "Block RAMs  85\n" in advice and "is the ECP5-45F" in advice


def test_the_help_says_what_is_erased_by_default():
    assert "with --arch exact, nothing" in " ".join(command("size --help").stdout.split())
    assert "with nothing erased and 1 base wrong" in size(ONE_BASE, BARCODES[:50])["Probes"]


def test_size_warns_of_near_keys():
    assert "2 of the 51 keys" in command(f"size - {ONE_BASE}", [*BARCODES[:49], "A" * 12, "CC" + "A" * 10]).stderr
    assert "Warning" not in command(f"size - {ONE_BASE}", BARCODES[:49]).stderr


def test_a_margin_counts_as_more_wrong_clusters_in_the_choice_of_a_shape():
    def shape(options):
        return re.findall(r"(?:nodes|block)=\d+", size(f"--codec dna --arch exact {options}", BARCODES)["Workloads"])

    assert shape("--wrong 1 --margin 2") == shape("--wrong 2") != shape("--wrong 1")
    assert shape("--margin 2") == shape("--wrong 1") != shape("")


def test_with_masks_the_core_holds_every_priority_within_six_bits_a_bit():
    rng = Random(0)
    routes = {f"10.{rng.randrange(8)}.{rng.randrange(256)}.0/24" for _ in range(300)}
    routes = [*sorted(routes), "10.0.0.0/8"]
    options = "--codec ip --arch exact --masks"
    longest, first = size(options, routes), size(f"{options} --first-match", routes)
    assert "priority-bits=6" in longest["Workloads"] and "priority-bits=9" in first["Workloads"]
    assert number(longest["Memory"]) <= 6 * 32 * len(routes) and longest["Answers"] == "100.00% found"
    assert "Trie" in longest and "by count" in longest["TCAM"] and "Hash table" not in longest


def test_with_masks_a_budget_of_cycles_is_judged_in_the_order_that_is_loaded():
    rng = Random(0)
    fields = [
        [f"{rng.getrandbits(12):012b}" for _ in range(count)] + ["x" * 12] * (count // 3) for count in (6, 99, 30)
    ]
    rules = ["".join(map(rng.choice, fields)) for _ in range(500)]
    options = "--codec bits --arch exact --masks --first-match --nodes 64 --fold 1"
    budget = 1.06 * number(size(f"{options} --brams 999", rules)["Cycles"])
    advice = command(f"size - {options} --cycles {budget}", rules).stdout
    assert advice.startswith("Cycles") and number(advice) <= budget


def test_more_block_rams_buy_speed_and_more_cycles_save_them():
    few, many = (size(f"{ONE_BASE} --brams {blocks}", BARCODES) for blocks in (4, 40))
    assert number(few["Block RAMs"]) <= 4 and number(many["Block RAMs"]) <= 40
    assert number(many["Cycles"]) < number(few["Cycles"])
    quick, slow = (size(f"{ONE_BASE} --cycles {cycles}", BARCODES) for cycles in (1.5, 30))
    assert number(quick["Cycles"]) <= 1.5 and number(slow["Cycles"]) <= 30
    assert number(slow["Block RAMs"]) < number(quick["Block RAMs"]) and "ECP5-12F" in slow["Chip"]


def test_size_says_when_no_chip_holds_the_core_and_its_way_out_works():
    load = "size --arch exact --messages 30000 --width 14 --nodes 128 --erase 7"
    assert "nor does any other core" in command(f"{load} --block 4").stdout
    assert re.search("no ECP5 holds it.*--brams 208 without", command(load).stdout)
    assert "that holds it is the ECP5-85F" in command(f"{load} --brams 208").stdout


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("", "W = 0"),
        ("--wrong 1 --unit character", "W counts bases: up to 1 base "),
        ("--wrong 2 --unit bit", "W counts bits: up to 2 bits "),
        ("--wrong 1 --nodes 64", "W counts clusters of 3 bases"),
    ],
)
def test_size_says_what_w_counts(arguments, said):
    assert said in size(f"--codec dna --arch exact --block 4 --fold 1 {arguments}", BARCODES[:50])["Wrong"]


def test_size_names_the_rivals_for_wrong_bases():
    one, two = (size(f"{ONE_BASE} --wrong {wrong} --block 8 --nodes 64", BARCODES) for wrong in (1, 2))
    assert "on 2 parts" in one["Multi-index"] and f"{1500 * (1 + 12 * 3):,} entries" in one["Program"]
    assert "on 3 parts" in two["Multi-index"] and "Program" not in two


def test_size_advises_sorting_only_where_the_order_costs_time():
    options = "--codec letters --arch exact --erase 2 --nodes 32 --block 8"
    mixed = Random(0).sample(WORDS, len(WORDS))
    assert "sort the keys" in size(options, mixed)["Order"]
    assert "Order" not in size(options, sorted(WORDS))
    assert "updates mix the keys" in size(f"{options} --churn 5", sorted(WORDS))["Order"]


@pytest.mark.parametrize("options", ["--block 3", "--nodes 8", "--nodes 100", "--nodes 1024 --wrong 3"])
def test_a_core_that_cannot_be_built_is_refused_with_one_remedy_that_works(options):
    arguments = f"workload - {ONE_BASE} --queries 0 {options}"
    refusal = command(arguments, BARCODES[:50], status=2).stderr
    assert refusal.count("\n") == refusal.count(";") == 1
    assert command(f"{arguments} {refusal.partition('; give ')[2]}", BARCODES[:50]).stdout.count("store") == 50
