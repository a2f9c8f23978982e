"""`mvscn workload --masks`, from a user's table to the model's answers."""

import json
import shlex
from ipaddress import ip_address, ip_network

import pytest
from click.testing import CliRunner

from mvscn_cosim.commands import main

ROUTES = "network,length,hop\n10.0.0.0,8,1\n10.1.0.0,16,2\n10.1.2.0,24,3\n"
MASKS = "--codec ip --arch exact --masks"
TABLE = f"workload - {MASKS} --column network,length --value-column hop"


def command(arguments, stdin=None, status=0):
    done = CliRunner().invoke(main, shlex.split(arguments), input=stdin)
    assert done.exit_code == status, done.output
    return done.stdout or done.stderr


@pytest.mark.parametrize(("option", "winner"), [("", -1), ("--first-match", 0), ("--priority-column hop", -1)])
def test_made_up_probes_are_answered_by_the_entry_that_should_win(option, winner):
    workload = command(f"{TABLE} {option} --queries 30", ROUTES)
    probes = [ip_address(line.split()[1]) for line in workload.splitlines() if line.startswith("retrieve")]
    routes = [ip_network("/".join(row.split(",")[:2])) for row in ROUTES.splitlines()[1:]]
    results = json.loads(command("run - --backend model --json -", workload))["results"][3:]
    expected = [str([route for route in routes if probe in route][winner]) for probe in probes]
    assert [result["message"] for result in results] == expected
    assert {sum(probe in route for route in routes) for probe in probes} == {1, 2, 3}


@pytest.mark.parametrize(("priority", "bits"), [(1, 6), (300, 9)])
def test_the_priority_bits_hold_both_the_default_and_the_files(priority, bits):
    network = command(f"workload - {MASKS} --nodes 256", f"10.0.0.0/8 @ {priority}\n").splitlines()[0]
    assert f"priority-bits={bits} " in network


def test_exported_entries_are_read_back(tmp_path):
    stores = command(f"{TABLE} --first-match --queries 0", ROUTES)
    exported = shlex.quote(str(tmp_path / "entries"))
    command(f"run - --backend model --export {exported}", f"{stores}list\n")
    assert command(f"workload {exported} {MASKS} --queries 0") == stores


def test_random_entries_can_be_deleted():
    workload = command(f"workload {MASKS} --messages 20 --delete 0.5 --queries 20")
    results = json.loads(command("run - --backend model --json -", workload))["results"]
    assert [result["status"] for result in results] == ["ok"] * 30 + ["found"] * 20


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--first-match", "give --arch exact --masks"),
        ("--masks", "give --arch exact"),
        (f"{MASKS} --priority-column 2", "needs a --column"),
        (f"{MASKS} --column 1 --priority-column 2 --first-match", "an entry has one priority"),
        (f"{MASKS} --corrupt 1", "leave out --corrupt"),
    ],
)
def test_options_that_do_not_go_together_are_refused(options, cause):
    assert cause in command(f"workload - {options}", ROUTES, status=2)
