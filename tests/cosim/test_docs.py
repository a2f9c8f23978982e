"""The docs' commands, code and tables are true."""

import csv
import os
import re
import shlex
import subprocess
import sys
from ipaddress import ip_network

import pytest

from benches import run_icarus
from mvscn import Config
from mvscn.workloads.reader import read_workload
from mvscn_cosim import tools
from mvscn_cosim.commands import main
from mvscn_cosim.deliver.c_driver import c_driver
from mvscn_cosim.deliver.datasheet import register_table
from support import EXAMPLES, ROOT, TOOL_PATH, need

PAGES = {page.name: page for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
AROUND_THE_PORTS = """
module user;
    reg clk = 0, reset_n = 0;
    wire read_valid = reset_n;
    wire read_ready, answer_valid;
    wire [23:0] bases = 24'b00_11_10_01_11_11_11_11_01_10_11_11, unknown = 24'hc00000;  // NTGCTTTTCGTT
    wire [7:0] status;
    wire [9:0] well;
    INSTANCE
    always #1 clk = !clk;
    initial #20 reset_n = 1;
    initial #2000 $finish;
    always @(posedge clk) if (reset_n && answer_valid) begin
        $display("status %0d, well %0d", status, well);
        $finish;
    end
endmodule
"""


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text(), re.MULTILINE | re.DOTALL)


def follow(page, folder):
    need(tools.verilator, tools.compiler, tools.iverilog)
    (folder / "examples").symlink_to(EXAMPLES)
    environment = {**os.environ, "PATH": TOOL_PATH, "HOME": str(folder)}
    script = ["bash", "-euo", "pipefail", "-c", "".join(blocks(page, "sh"))]
    done = subprocess.run(script, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_user_gets_from_a_table_to_a_loaded_core_and_its_answers(tmp_path):
    output = follow("your-keys.md", tmp_path)
    assert "PASS" in output and all(shown in output for shown in blocks("your-keys.md", "text"))
    assert all(re.search(f"^{line}  ", output, re.MULTILINE) for line in ("Cycles", "Answers", "LUTs", "Chip", "Core"))
    table, answers = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines())) for name in ("barcodes.csv", "answers.csv")
    )
    wells, found = {row["barcode"]: row["well"] for row in table}, [row for row in answers if row["message"]]
    assert len(found) == 4856 and all(row["value"] == wells[row["message"]] for row in found)
    (tmp_path / "plain" / "user.v").write_text(
        AROUND_THE_PORTS.replace("INSTANCE", blocks("your-keys.md", "verilog")[0])
    )
    simulation = ["bash", "-c", "iverilog -o sim user.v wells.v && vvp sim"]
    done = subprocess.run(simulation, cwd=tmp_path / "plain", env={"PATH": TOOL_PATH}, capture_output=True, check=True)
    assert f"status 1, well {wells['CTGCTTTTCGTG']}\n" in done.stdout.decode() and not done.stderr


def test_the_common_jobs_give_the_answers_shown(tmp_path):
    output = follow("jobs.md", tmp_path)
    assert all(shown in output for shown in blocks("jobs.md", "text")) and (tmp_path / "router/mvscn_core.v").exists()


def test_the_paper_core_that_size_recommends_meets_the_target(tmp_path):
    (rate,) = re.findall(r"^MER +(\S+)", follow("size.md", tmp_path), re.MULTILINE)
    assert float(rate) <= 0.02


def test_a_researcher_gets_from_a_figure_to_a_sweep_of_a_rule(tmp_path):
    output = follow("research.md", tmp_path)
    assert "[expected" in output and "(guessed)" in output and blocks("research.md", "text")[0] in output
    assert all((tmp_path / name).exists() for name in ("figures/fig8.png", "trace.png", "mer.png"))
    (tmp_path / "example.py").write_text(blocks("research.md", "python")[0])
    assert float(subprocess.check_output([sys.executable, "example.py"], cwd=tmp_path).split(b",")[0]) < 0.01
    files = re.findall(r"`((?:sw|hw|cosim|tests)/[\w/]+\.\w+)`", PAGES["research.md"].read_text())
    assert files and [name for name in files if not (ROOT / name).exists()] == []


def test_contents_move_as_the_page_says(tmp_path):
    assert "complete, 131" in follow("recall.md", tmp_path) and (tmp_path / "large.img").exists()


def test_the_integration_guide_builds_and_has_the_register_map(tmp_path):
    assert "PASS" in follow("integration.md", tmp_path)
    (tmp_path / "recall.c").write_text("".join(blocks("integration.md", "c")))
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", "-Itags", "-c", "recall.c"], cwd=tmp_path, check=True)
    assert register_table(Config()) in PAGES["integration.md"].read_text()


LOOKUPS = """
module bench;
    reg clk = 0, reset = 1, ask = 0;
    reg [31:0] address = 0;
    wire ready, answered, found;
    wire [7:0] port;
    lookup dut (clk, reset, ask, address, ready, answered, found, port);
    always #1 clk = !clk;
    always @(posedge clk) if (!reset && answered) $display("%0d %0d", found, port);
    task route(input [31:0] next);
        begin
            {ask, address} <= {1'b1, next};
            @(posedge clk) while (!ready) @(posedge clk);
        end
    endtask
    initial begin
        #4 reset = 0;
        ROUTES
        ask <= 0;
        #400 $finish;
    end
endmodule
"""


def test_the_plain_ports_example_gives_the_longest_prefixs_port(tmp_path):
    follow("ports.md", tmp_path)
    rows = list(csv.DictReader((EXAMPLES / "routes.csv").read_text().splitlines()))
    ports = {ip_network(row["prefix"]): row["port"] for row in rows}
    addresses = [network[-1] for network in list(ports)[:: len(ports) // 12]]
    longest = [max((net for net in ports if address in net), key=lambda net: net.prefixlen) for address in addresses]
    routes = " ".join(f"route({int(address)});" for address in addresses)
    folder = tmp_path / "routes"
    (folder / "routes_tb.v").write_text(blocks("ports.md", "verilog")[0] + LOOKUPS.replace("ROUTES", routes))
    printed = re.findall(r"^\d \d+$", run_icarus(folder).stdout, re.MULTILINE)
    assert printed == [f"1 {ports[network]}" for network in longest] and len(set(printed)) > 2


def test_the_documented_hash_is_the_drivers():
    assert blocks("recall.md", "c")[0].partition("\n\n")[0] in c_driver(Config(), "unit")["unit.c"]


def test_the_example_workload_reads(tmp_path):
    (tmp_path / "in.txt").write_text(blocks("files.md", "text")[0])
    assert len(read_workload(tmp_path / "in.txt").operations) == 8


@pytest.mark.parametrize("page", ["README.md", "python.md"])
def test_python_examples_run(tmp_path, page):
    need(tools.verilator, tools.compiler)
    (tmp_path / "example.py").write_text("".join(blocks(page, "python")))
    assert (
        blocks(page, "python")
        and subprocess.run([sys.executable, "example.py"], cwd=tmp_path, check=False).returncode == 0
    )


def test_every_command_in_the_docs_and_the_help_has_valid_options():
    texts = [block.replace("\\\n", " ").replace("$keys", "keys.csv") for page in PAGES for block in blocks(page, "sh")]
    texts += [command.help.partition("Example")[2] for command in main.commands.values()]
    lines = [line for text in texts for line in re.findall(r"(?:^|[|] ) *mvscn ([^|>#\n]+)", text, re.MULTILINE)]
    assert len(lines) > 25
    for name, *arguments in map(shlex.split, lines):
        main.commands[name].make_context(name, arguments)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page].read_text()):
        file = PAGES[page].parent / target if target else PAGES[page]
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
