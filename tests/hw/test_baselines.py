import pytest

from benchmarks.baselines import baseline_verilog, check_baseline
from mvscn import Config
from mvscn_cosim import tools
from support import need

CONFIG = Config(clusters=4, nodes=8, arch=3)


@pytest.mark.parametrize(("design", "most_cycles"), [("parallel", 4), ("cam", 1.01)])
def test_a_baseline_gives_right_answers(design, most_cycles):
    need(tools.verilator, tools.compiler)
    verilog = baseline_verilog(design, CONFIG, 20)
    assert 1 <= check_baseline(design, verilog, CONFIG, 20, networks=2) <= most_cycles
    assert check_baseline(design, verilog, CONFIG, 20, networks=1, stall=0.4) > 1.5


def test_the_check_notices_a_cam_that_is_too_small():
    need(tools.verilator, tools.compiler)
    with pytest.raises(AssertionError, match="wrongly"):
        check_baseline("cam", baseline_verilog("cam", CONFIG, 19), CONFIG, 20, networks=1)
