"""The `myhdl` back end: the generators themselves, in MyHDL's simulator."""

from mvscn_cosim.backends.piped import PipedSimulator
from mvscn_cosim.backends.simulator import TRACE
from mvscn_hw.verilog.conversion import child_python


class MyhdlSimulator(PipedSimulator):
    def _start(self) -> None:
        trace = [] if self.vcd is None else [TRACE]
        self._launch(*child_python("mvscn_cosim.backends.myhdl_server", self.config, *trace))
