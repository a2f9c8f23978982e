from dataclasses import replace

import pytest

from benchmarks.baselines import check_parallel, parallel_verilog
from mvscn import Config
from mvscn_cosim import tools
from support import need

CONFIG = Config(clusters=4, nodes=8, arch=3)


def test_the_parallel_design_gives_right_answers_and_the_check_notices_wrong_ones():
    need(tools.verilator, tools.compiler)
    verilog = parallel_verilog(CONFIG)
    assert 1 <= check_parallel(verilog, CONFIG, 20, networks=2) <= 4
    assert check_parallel(verilog, CONFIG, 20, networks=1, stall=0.4) > 1.5
    with pytest.raises(AssertionError, match="wrongly"):
        check_parallel(verilog, replace(CONFIG, max_weight=1), 20, networks=1)
