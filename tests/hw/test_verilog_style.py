"""What a reviewer of the Verilog would object to, for each kind of core."""

import re
from functools import cache

import pytest

from mvscn import Config
from mvscn_hw import to_verilog
from mvscn_hw.verilog.conversion import convert_design
from mvscn_hw.verilog.text import modules_of

CORES = {
    "I": (Config(clusters=3, nodes=8, arch="I", fold=2, gamma=0.5), "ports"),
    "III": (Config(clusters=3, nodes=4, arch="III", erased_vote=True, sticky=True), "axi-lite"),
    "compact IV": (Config(clusters=3, nodes=8, arch="IV", fold=2), "axi-lite"),
    "compact III": (Config(clusters=3, nodes=4, arch="III", compact=True), "stream"),
    "exact": (Config(arch="exact", clusters=4, nodes=8, capacity=40, wrong=1, value_bits=5, margin=2), "stream"),
    "masks": (Config(arch="exact", clusters=3, nodes=8, capacity=400, block=2, masks=True), "stream"),
}
each_core = pytest.mark.parametrize("core", CORES)


@cache
def modules(core):
    config, bus = CORES[core]
    return modules_of(to_verilog(config, bus=bus))


def processes(module):
    """Yield the comment, the name and the statements of each `always`, without its declarations."""
    for comment, name, body in re.findall(r"(?m)^((?://.*\n)*)always .*begin: (\w+)\n((?: .*\n)*)end$", module.text):
        yield comment, name, [line.strip() for line in body.splitlines() if not re.match(r" +(reg|integer) ", line)]


def code(module):
    return re.sub(r"//.*", "", module.text)


def only_moves_bits(statements):
    move = r"[\w\[\]:]+ = (\w+(\[\d+(:\d+)?\])?|\d+'h\w+|\{.*\});|\w+ = \(+\w+ (<<|>>>) \d+\)( \| \w+\))?;"
    return all(re.fullmatch(move, statement) for statement in statements)


def constant_conditions(module):
    fixed = "|".join([r"1'b[01]", *re.findall(r"localparam (?:\[0:0\] )?(\w+) = 1'", module.text)])
    operand = rf"(?:\(!)?(?<![\w'])(?:{fixed})\b\)?"
    pattern = rf"if \({operand}\)|{operand} (?:&&|\|\||\?)|(?:&&|\|\|) {operand}|\(\d+ [<>=!]=? \d+\)"
    return [line.strip() for line in code(module).splitlines() if re.search(pattern, line)]


def is_table(literal):
    """Say whether a constant is wider than a byte, and neither a run of ones nor a single bit."""
    number = int(literal, 16)
    return number > 255 and number & number + 1 and number & number - 1


def unexplained_tables(module):
    for comment, name, statements in processes(module):
        if not comment and any(map(is_table, re.findall(r"\d'h(\w+)", "".join(statements)))):
            yield name
    for name, digits in re.findall(r"localparam \[\d+:0\] (\w+) = \d+'h(\w+);", module.text):
        if is_table(digits) and len(digits) > 8:
            yield name


def states_without_a_branch(module):
    states = re.findall(r"(?m)^localparam (?!OPCODE_|STATUS_)([A-Z]\w*) = ", module.text)
    entered = [state for state in states if re.search(rf"<= {state};", module.text)]
    return [state for state in entered if not re.search(rf"{state}: begin|== {state}\b", module.text)]


@each_core
def test_no_process_only_joins_or_resizes_words(core):
    found = [name for module in modules(core) for _, name, body in processes(module) if only_moves_bits(body)]
    assert found == []


@each_core
def test_no_condition_is_constant(core):
    assert [line for module in modules(core) for line in constant_conditions(module)] == []


@each_core
def test_wide_constants_are_in_hex(core):
    assert re.findall(r".*(?:'d\d\d|[=&|^] \d{4}).*", "".join(map(code, modules(core)))) == []


@each_core
def test_a_comment_explains_each_packed_table(core):
    assert [f"{each.name}.{name}" for each in modules(core) for name in unexplained_tables(each)] == []


@each_core
def test_each_state_has_a_branch_under_its_name(core):
    assert [f"{each.name}.{name}" for each in modules(core) for name in states_without_a_branch(each)] == []


@each_core
def test_no_name_is_too_long_to_read(core):
    assert re.findall(r"[a-zA-Z_]\w{60,}", re.sub(r"'h\w+", "", "".join(map(code, modules(core))))) == []


def test_the_checks_notice_a_module_that_breaks_the_rules():
    (module,) = modules_of(convert_design("toy_designs:untidy", Config()))
    assert [name for _, name, body in processes(module) if only_moves_bits(body)] == ["widen"]
    assert list(unexplained_tables(module)) == ["look_up"]
    assert states_without_a_branch(module) == ["BUSY"]
    assert constant_conditions(module) == []
    for condition in ("(1'b1)", "((1'b0 && go))", "((go || (!1'b1)))", "((3 > 2))"):
        assert constant_conditions(module._replace(text=f"if {condition} begin"))


def test_a_branch_that_the_configuration_rules_out_leaves_no_trace_but_its_unused_input():
    (module,) = modules_of(convert_design("toy_designs:untidy", Config()))
    assert "assign chosen = go;" in module.text
    assert "assign folded_unused_bits = spare;" in module.text
