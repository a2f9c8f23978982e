"""The answers to many operations, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mvscn.formats.codecs import Codec
from mvscn.host.words import Answer
from mvscn.model.exact import KeyList
from mvscn.model.exact_batch import retrieve_many
from mvscn.wire.rows import split_rows

Numbers = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Results:
    """The answers to `store_many` or `retrieve_many`: arrays with an element for each row, as in `Result`.

    status      strings
    found       whether the status is `found`
    value       -1 where `Result` has None; so too `priority`, `wrong` and `iterations`
    guessed     False where `Result` has None
    message     the message of a retrieval that is `found` or `close`, and otherwise None
    symbols     (n, c): that message's symbols, and otherwise -1
    masks       (n, c): the masked bits of each of those symbols on a core with masks, and otherwise 0
    cycles      one number: from the first command accepted to the last response taken; None without a clock
    """

    status: NDArray[np.str_]
    value: Numbers
    wrong: Numbers
    iterations: Numbers
    cycles: int | None
    _keys: list[int | None]
    _codec: Codec
    priority: Numbers
    guessed: NDArray[np.bool_]
    _masks: list[int]

    def __len__(self) -> int:
        return len(self.status)

    def __repr__(self) -> str:
        counts = zip(*np.unique(self.status, return_counts=True), strict=True)
        return f"<Results: {', '.join(f'{count} {status}' for status, count in counts) or 'none'}>"

    @cached_property
    def found(self) -> NDArray[np.bool_]:
        return np.asarray(self.status == "found")

    @cached_property
    def symbols(self) -> Numbers:
        config = self._codec.config
        symbols = split_rows([key or 0 for key in self._keys], config.symbol_bits, config.clusters)
        symbols[[key is None for key in self._keys]] = -1
        return symbols

    @cached_property
    def masks(self) -> Numbers:
        return split_rows(self._masks, self._codec.config.symbol_bits, self._codec.config.clusters)

    @cached_property
    def message(self) -> NDArray[np.object_]:
        entries = zip(self._keys, self._masks, strict=True)
        messages = (None if key is None else self._codec.native(key, mask) for key, mask in entries)
        return np.fromiter(messages, object, len(self))


def results_of_answers(codec: Codec, answers: Sequence[Answer], cycles: int | None) -> Results:
    return Results(
        status=np.array([answer.status for answer in answers], "U9"),
        value=_column([answer.value for answer in answers]),
        wrong=_column([answer.wrong for answer in answers]),
        iterations=_column([answer.iterations for answer in answers]),
        cycles=cycles,
        _keys=[answer.key for answer in answers],
        _codec=codec,
        priority=_column([answer.priority for answer in answers]),
        guessed=np.array([answer.guessed is True for answer in answers], bool),
        _masks=[answer.mask for answer in answers],
    )


def results_of_model(
    codec: Codec, table: KeyList, probes: Sequence[int], erased: Sequence[int], allowed: int
) -> Results:
    """Retrieve from the exact core's model without any words."""
    wrong, common, disputed, value = retrieve_many(table, probes, erased, allowed)
    status = np.select([wrong < 0, disputed != 0], ["not_found", "ambiguous"], "found")
    keys = np.where(status == "found", common.astype(object), np.array(None)).tolist()
    return Results(
        status=status,
        value=np.where(status == "found", value, -1),
        wrong=wrong,
        iterations=np.full(len(keys), -1),
        cycles=None,
        _keys=keys,
        _codec=codec,
        priority=np.full(len(keys), -1),
        guessed=np.zeros(len(keys), bool),
        _masks=[0] * len(keys),
    )


def _column(numbers: list[int | None]) -> Numbers:
    return np.array([-1 if number is None else number for number in numbers], np.int64)
