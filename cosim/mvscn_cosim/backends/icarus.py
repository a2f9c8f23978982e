"""The `icarus` back end: the Verilog in four states, where an x or z on a valid output is an error."""

from importlib.resources import files

from mvscn.formats.files import in_temporary_folder
from mvscn_cosim import tools
from mvscn_cosim.backends.piped import PipedSimulator


class IcarusSimulator(PipedSimulator):
    def _start(self) -> None:
        compiler, runner = tools.iverilog(), tools.vvp()
        verilog = self.verilog()
        with in_temporary_folder():
            (self.folder / "core.v").write_text(verilog, encoding="utf-8")
            (self.folder / "pins.v").write_bytes((files(__package__) / "templates/icarus_pins.v").read_bytes())
        layout = self.geometry.layout
        widths = [f"-Ppins.DATA={layout.data_bits}"]
        widths += [f"-DUSER={layout.user_bits}"] if layout.user_bits else []
        compiler.run("-s", "pins", *widths, "-o", "core.vvp", "pins.v", "core.v", cwd=self.folder)
        self._launch([*runner.command, "-n", "core.vvp", *([] if self.vcd is None else ["+trace"])])
