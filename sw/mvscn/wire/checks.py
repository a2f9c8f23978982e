"""Check clusters: a fixed hash of the message, stored as further symbols. docs/recall.md gives it in C.

Saved weights depend on these constants, so they can never change.
"""

from collections.abc import Sequence
from typing import Any

from mvscn.config import Config
from mvscn.wire.protocol import join, split

STEP = 0x9E3779B9
MULTIPLIERS = (0x85EBCA6B, 0xC2B2AE35)
_WORD = 0xFFFFFFFF


def _stir(state: Any, value: Any) -> Any:
    state = (state + value + STEP) & _WORD
    state = (state ^ state >> 16) * MULTIPLIERS[0] & _WORD
    state = (state ^ state >> 13) * MULTIPLIERS[1] & _WORD
    return state ^ state >> 16


def check_symbols(config: Config, symbols: Sequence[Any]) -> list[Any]:
    """Return the symbols of the check clusters for the `config.clusters` symbols of a message.

    Each symbol is an int, or a uint64 array to hash many messages at once.
    """
    state, checks = 0, []
    for symbol in symbols:
        state = _stir(state, symbol)
    for _ in range(config.checks):
        state = _stir(state, 0)
        checks.append(state % config.nodes)
    return checks


def with_checks(config: Config, value: int, erased: int = 0) -> tuple[int, int]:
    """Return a message or probe and its erased bits as the core takes them. A partial probe has its checks erased."""
    if not config.checks:
        return value, erased
    bits = config.checks * config.symbol_bits
    if erased:
        return value << bits, erased << bits | (1 << bits) - 1
    checks = check_symbols(config, split(value, config.symbol_bits, config.clusters))
    return value << bits | join(checks, config.symbol_bits), 0


def without_checks(config: Config, value: int) -> int:
    return value >> config.checks * config.symbol_bits
