"""Reading the keys, probes and values that users give as arrays.

An array is converted whole. If anything in it is wrong, it is read again row by row, which finds and names the fault.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, MappingView, Sequence, Set
from numbers import Integral
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mvscn.config import Config, whole
from mvscn.entry import Entry
from mvscn.errors import InputError, quoted
from mvscn.formats.codecs import Codec
from mvscn.wire.protocol import join, split
from mvscn.wire.rows import join_rows, split_rows
from mvscn.workloads.statements import checked_priority, checked_value

T = TypeVar("T")

MAX_NUMBER_BITS = 64
_FORMS = "an array with a row of symbols or a whole number for each, or a list of strings"


def read_entries(keys: object, values: object, masks: object, priorities: object, codec: Codec) -> Iterator[Entry]:
    """Check every row, and then give an entry for each key. All arguments but the keys and the codec may be None."""
    config = codec.config
    if masks is not None and not config.masks:
        raise InputError("only a core with masks takes them; make it with Config(arch='exact', masks=True)")
    if isinstance(keys, Set) and values is None and masks is None and priorities is None:
        keys = list(keys)
    numbers, mask_bits = _read_masked(keys, "keys", masks, "masks", codec.entry, codec)
    key_ones = (1 << _key_bits(codec)) - 1
    mask_bits = [mask & key_ones for mask in mask_bits]  # the padding above a key is never masked
    count = len(numbers)
    value_limit = 1 << config.value_bits if config.exact else 0
    kept = [0] * count
    if values is not None:
        kept = _numbers(values, "value", "values", count, value_limit, lambda value: checked_value(value, config))
    ranks = [0] * count
    if priorities is not None:
        limit = 1 << config.priority_bits if config.priority_bits else 0
        ranks = _numbers(priorities, "priority", "priorities", count, limit, lambda rank: _priority(rank, codec))
    elif config.masks:
        ranks = _each_row(mask_bits, lambda mask: checked_priority(None, mask, codec))
    return map(Entry, numbers, mask_bits, ranks, kept)


def read_probes(probes: object, erased: object, codec: Codec) -> tuple[list[int], list[int]]:
    """Return the probes, with 0 in each erased bit, and their masks of erased bits."""
    if isinstance(probes, Set) and (erased is None or isinstance(erased, Integral)):
        probes = list(probes)
    return _read_masked(probes, "probes", erased, "erased", codec.probe, codec)


def _read_masked(
    given: object, name: str, hidden: object, hidden_name: str, read: Callable[[Any], tuple[int, int]], codec: Codec
) -> tuple[list[int], list[int]]:
    """Return keys or probes and their masks. A mask joins the bits of `hidden` with those that a row hides itself."""
    rows = _rows(given, name, _FORMS)
    masks = [0] * len(rows) if hidden is None else _masks(hidden, hidden_name, len(rows), name, codec)
    array = _integers(rows)
    if array is not None and array.shape[1:] == (codec.config.clusters,) and not _fits(array, codec.config.nodes):
        rows = _without_placeholders(array, masks, codec.config)
    numbers = _whole_array(rows, codec)
    if numbers is None:
        parsed = _each_row(rows, lambda row: read(_spelled(row, codec)))
        numbers = [number for number, _ in parsed]
        masks = [mask | own for mask, (_, own) in zip(masks, parsed, strict=True)]
    return [number & ~mask for number, mask in zip(numbers, masks, strict=True)], masks


def _numbers(given: object, name: str, plural: str, count: int, limit: int, check: Callable[[Any], int]) -> list[int]:
    """Return a whole number below `limit` for each of `count` keys. `check` reads one, or says what is wrong."""
    rows = _rows(given, plural, "a whole number for each key")
    if len(rows) != count:
        raise InputError(f"expected a {name} for each of the {count:,} keys, found {len(rows):,}")
    array = _integers(rows)
    if array is not None and array.ndim == 1 and _fits(array, limit):
        numbers: list[int] = array.tolist()
        return numbers
    return _each_row(rows, check)


def _priority(priority: object, codec: Codec) -> int:
    if priority is None:
        raise InputError("a priority must be a whole number, not None; leave out all priorities for the defaults")
    return checked_priority(priority, 0, codec)


def _rows(given: object, name: str, expected: str) -> Sequence[Any] | NDArray[Any]:
    if hasattr(given, "__array__"):
        given = np.asanyarray(given)
        if given.dtype.kind == "S":  # text or raw symbols? numpy also drops such a string's last zero bytes
            raise InputError(f"the {name} are an array of bytes; for text, convert it with .astype(str)")
    single = isinstance(given, str | bytes | bytearray) or getattr(given, "ndim", 1) == 0
    if single or not isinstance(given, Iterable):
        raise InputError(f"expected the {name} as {expected}, not {quoted(given)}")
    if isinstance(given, Mapping):
        raise InputError(f"expected the {name} as {expected}, not a mapping; pass its .keys() or its .values()")
    if isinstance(given, Set) and not isinstance(given, MappingView):
        raise InputError(f"the {name} are a set, which has no order to pair its rows with others by; pass a list")
    return given if isinstance(given, np.ndarray) else list(given)


def _each_row(rows: Sequence[Any] | NDArray[Any], read: Callable[[Any], T], name: str = "row") -> list[T]:
    results: list[T] = []
    try:
        for row in rows.tolist() if isinstance(rows, np.ndarray) else rows:
            results.append(read(row))
    except InputError as error:
        raise InputError(f"{name} {len(results)}: {error}") from None
    return results


def _integers(rows: Sequence[Any] | NDArray[Any]) -> NDArray[Any] | None:
    """Return the rows if they are a numpy array of integers. Lists are not converted: numpy would round some."""
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "iu" and rows.size and not np.ma.is_masked(rows):
        return np.asarray(rows)
    return None


def _fits(array: NDArray[Any], limit: int) -> bool:
    return int(array.min()) >= 0 and int(array.max()) < limit


def _key_bits(codec: Codec) -> int:
    return codec.width * codec.unit_bits


def _whole_array(rows: Sequence[Any] | NDArray[Any], codec: Codec) -> list[int] | None:
    """Return the keys of an array of integers, or None if it must be read row by row."""
    config = codec.config
    array = _integers(rows)
    if array is None:
        return None
    if array.shape[1:] == (config.clusters,) and _fits(array, config.nodes):
        keys = join_rows(array.astype(np.int64), config.symbol_bits)
    elif array.ndim == 1 and _key_bits(codec) <= MAX_NUMBER_BITS and _fits(array, 1 << MAX_NUMBER_BITS):
        keys = array.tolist()
    else:
        return None
    if max(keys) >> _key_bits(codec):
        return None
    limit = codec.alphabet[-1] + 1
    if limit < 1 << codec.unit_bits and not _fits(split_rows(keys, codec.unit_bits, codec.width), limit):
        return None
    return keys


def _spelled(row: Any, codec: Codec) -> Any:
    """Return a whole number as its symbols, and any other row as it is."""
    if isinstance(row, str) or not isinstance(row, Integral):
        return row
    bits = _key_bits(codec)
    if bits > MAX_NUMBER_BITS:
        raise InputError(f"a key of {bits} bits is too wide for a whole number; expected its symbols or its text")
    return split(whole("a key", row, 0, (1 << bits) - 1), codec.config.symbol_bits, codec.config.clusters)


def _without_placeholders(rows: NDArray[Any], masks: list[int], config: Config) -> NDArray[Any]:
    """Put 0 for whatever stands in the place of a wholly erased symbol, such as -1."""
    cleaned = rows.copy()
    cleaned[split_rows(masks, config.symbol_bits, config.clusters) == (1 << config.symbol_bits) - 1] = 0
    return cleaned


def _masks(erased: object, name: str, count: int, owners: str, codec: Codec) -> list[int]:
    """Return a mask of bits for each of `count` probes or keys. `name` and `owners` are for errors."""
    config = codec.config
    whole_symbol = (1 << config.symbol_bits) - 1
    whole_key = (1 << config.clusters * config.symbol_bits) - 1

    def mask(row: Any) -> int:
        if isinstance(row, str) or not isinstance(row, Iterable):
            return whole("a mask", row, 0, whole_key)
        cells = [whole_symbol * bool(cell) if isinstance(cell, bool | np.bool_) else cell for cell in row]
        if len(cells) != config.clusters:
            raise InputError(f"expected {config.clusters} booleans or masks, found {len(cells)}")
        return join((whole("a symbol's mask", cell, 0, whole_symbol) for cell in cells), config.symbol_bits)

    if isinstance(erased, Integral):
        return [mask(erased)] * count
    rows = _rows(erased, "erased parts" if name == "erased" else name, "booleans or masks")
    if len(rows) == config.clusters and all(isinstance(cell, bool | np.bool_) for cell in rows):
        return [mask(rows)] * count
    if len(rows) != count:
        raise InputError(f"expected {name} to have a row for each of the {count:,} {owners}, found {len(rows):,}")
    if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.ndim == 2:
        rows = rows * whole_symbol
    array = _integers(rows)
    if array is not None and array.shape[1:] == (config.clusters,) and _fits(array, whole_symbol + 1):
        return join_rows(array.astype(np.int64), config.symbol_bits)
    if array is not None and array.ndim == 1 and _fits(array, whole_key + 1):
        masks: list[int] = array.tolist()
        return masks
    return _each_row(rows, mask, f"{name}, row")
