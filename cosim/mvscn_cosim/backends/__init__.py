"""The back ends: each is a `Transport` to the model or to a simulation of the hardware."""

from mvscn.config import Config
from mvscn.errors import InputError, quoted
from mvscn.formats.files import StrPath
from mvscn.model.emulator import Emulator
from mvscn.wire.transport import Transport
from mvscn_cosim.backends.checker import Checker
from mvscn_cosim.backends.icarus import IcarusSimulator
from mvscn_cosim.backends.myhdl_client import MyhdlSimulator
from mvscn_cosim.backends.simulator import Pacing, Simulator
from mvscn_cosim.backends.verilator import VerilatorSimulator

SIMULATORS: dict[str, type[Simulator]] = {
    "myhdl": MyhdlSimulator,
    "verilator": VerilatorSimulator,
    "icarus": IcarusSimulator,
}
BACKENDS = (*SIMULATORS, "model")


def simulate(
    config: Config,
    backend: str = "myhdl",
    *,
    serial: bool = False,
    stall: float = 0.0,
    seed: int = 0,
    vcd: StrPath | None = None,
) -> Transport:
    """Return a transport to a freshly reset core. A response that differs from the model's raises `CoreError`.

    backend  'myhdl', 'verilator', 'icarus' or 'model'
    serial   wait for each response before the next command
    stall    the probability with which each side of the stream idles in a cycle, drawn from `seed`
    vcd      a file that gets the waveform when the transport is closed; NAME.vcd comes with the layout NAME.gtkw
    """
    pacing = Pacing(serial, stall, seed)
    if backend not in BACKENDS:
        raise InputError(f"backend must be one of {', '.join(BACKENDS)}, not {quoted(backend)}")
    if backend != "model":
        return Checker(config, SIMULATORS[backend](config, pacing, vcd))
    if vcd is not None:
        raise InputError("the model has no waveform; --vcd needs the myhdl, verilator or icarus back end")
    return Emulator(config)
