"""The `myhdl` back end: the generators themselves, in MyHDL's simulator."""

from mvscn.errors import InputError
from mvscn_cosim.backends.piped import PipedSimulator
from mvscn_cosim.backends.simulator import TRACE
from mvscn_hw.verilog.conversion import child_python

MAX_WORDS = 2**20  # MyHDL makes a signal, of about 1.6 kB, for each word of a memory


class MyhdlSimulator(PipedSimulator):
    def _start(self) -> None:
        words = sum(each.instances * each.depth for each in self.geometry.memories)
        if words > MAX_WORDS:
            raise InputError(
                f"this core's memories have {words:,} words, and the myhdl back end simulates at most {MAX_WORDS:,}; "
                "use --backend verilator"
            )
        trace = [] if self.vcd is None else [TRACE]
        self._launch(*child_python("mvscn_cosim.backends.myhdl_server", self.config, *trace))
