"""The `icarus` back end: the Verilog in four states, where an x or z on a valid output is an error."""

from importlib.resources import files

from mvscn_cosim import tools
from mvscn_cosim.backends.piped import PipedSimulator


class IcarusSimulator(PipedSimulator):
    def _start(self) -> None:
        compiler, runner = tools.iverilog(), tools.vvp()
        (self.folder / "core.v").write_text(self.verilog(), encoding="utf-8")
        (self.folder / "pins.v").write_bytes((files(__package__) / "templates/icarus_pins.v").read_bytes())
        widths = [f"-Ppins.DATA={self.geometry.layout.data_bits}"]
        widths += [] if self.config.exact else [f"-DUSER={self.config.total_nodes}"]
        compiler.run("-s", "pins", *widths, "-o", "core.vvp", "pins.v", "core.v", cwd=self.folder)
        self._launch([*runner.command, "-n", "core.vvp", *([] if self.vcd is None else ["+trace"])])
