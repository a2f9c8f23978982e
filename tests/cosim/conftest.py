from functools import cache

import pytest

from mvscn_hw.verilog import conversion

_convert_once = cache(conversion.convert_design)


@pytest.fixture
def cached_conversions(monkeypatch):
    """Convert each design once in a test run. The Verilog depends on neither its name nor its keys."""
    monkeypatch.setattr(conversion, "convert_design", _convert_once)
