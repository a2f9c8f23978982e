"""Co-simulation, reports and the command line. The names in `__all__` are the stable interface.

>>> with Memory(config, simulate(config, "verilator")) as memory:  # doctest: +SKIP
...     memory.store([3, 7, 0, 15])
"""

TYPE_CHECKING = False  # not from `typing`, since nothing catches a Ctrl-C while this file is imported
if TYPE_CHECKING:
    from mvscn_cosim.backends import simulate

__all__ = ["simulate"]


def __getattr__(name: str) -> object:
    """Import the back ends at first use, so that the command is ready for a Ctrl-C before its slow imports begin."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from mvscn_cosim import backends

    return getattr(backends, name)
