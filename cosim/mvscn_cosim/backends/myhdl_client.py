"""The `myhdl` back end: the generators themselves, in MyHDL's simulator."""

from mvscn.errors import InputError
from mvscn_cosim.backends.piped import PipedSimulator
from mvscn_cosim.backends.simulator import TRACE
from mvscn_hw.limits import MAX_MEMORY_WORDS, total_words
from mvscn_hw.verilog.conversion import child_python


class MyhdlSimulator(PipedSimulator):
    def _start(self) -> None:
        words = total_words(self.geometry.memories)
        if words > MAX_MEMORY_WORDS:
            raise InputError(
                f"this core's memories have {words:,} words, and the myhdl back end simulates at most "
                f"{MAX_MEMORY_WORDS:,}; use --backend verilator"
            )
        trace = [] if self.vcd is None else [TRACE]
        self._launch(*child_python("mvscn_cosim.backends.myhdl_server", self.config, *trace))
