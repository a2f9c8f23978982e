"""Co-simulation, reports and the command line. The names in `__all__` are the stable interface.

>>> with Memory(config, simulate(config, "verilator")) as memory:  # doctest: +SKIP
...     memory.store([3, 7, 0, 15])
"""

from mvscn_cosim.backends import simulate

__all__ = ["simulate"]
