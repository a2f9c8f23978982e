"""The child process of the `myhdl` back end: the core under the pin protocol of `piped`."""

import gc
import json
import sys
from collections.abc import Iterator

from myhdl import StopSimulation, block, delay, instance

from mvscn.config import Config
from mvscn_hw.core import core
from mvscn_hw.front.ports import stream_ports
from mvscn_hw.parts.wiring import Block, bit, named
from mvscn_hw.verilog.labels import label_signals
from mvscn_hw.verilog.patches import speed_up_elaboration


@block
def bench(config: Config) -> Block:
    aclk, aresetn = bit(), bit()
    s_axis, m_axis = stream_ports(config)
    payload = [m_axis.tdata, m_axis.tlast, *([m_axis.tuser] if hasattr(m_axis, "tuser") else [])]

    @instance
    def pins() -> Iterator[object]:
        for line in sys.stdin:
            running, valid, data, last, ready = (int(digits, 16) for digits in line.split())
            aclk.next, aresetn.next, m_axis.tready.next = False, running, ready
            s_axis.tvalid.next, s_axis.tdata.next, s_axis.tlast.next = valid, data, last
            yield delay(5)
            response = payload if m_axis.tvalid else []
            print("=", *(f"{int(pin):x}" for pin in (s_axis.tready, m_axis.tvalid, *response)), flush=True)
            aclk.next = True
            yield delay(5)
        raise StopSimulation

    return pins, named(core=core(aclk, aresetn, s_axis, m_axis, config))


def main(options: str, trace: str = "") -> None:
    gc.disable()
    speed_up_elaboration()
    top = bench(Config(**json.loads(options)))
    gc.freeze()  # the design lives as long as the process, so the collector need not walk it
    gc.enable()
    if trace:
        label_signals(top).config_sim(trace=True, tracelists=False, filename=trace.removesuffix(".vcd"))
    top.run_sim(quiet=1)


if __name__ == "__main__":
    main(*sys.argv[1:])
