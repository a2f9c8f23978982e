"""What users ask of a memory, and what they get back."""

from dataclasses import dataclass
from typing import NamedTuple

from mvscn.formats.codecs import Message

WITH_MESSAGE = ("store", "delete", "discard", "contains", "update")
WITH_PROBE = ("retrieve", "match")
BARE = ("clear", "list")
KINDS = (*WITH_MESSAGE, *WITH_PROBE, *BARE)


class Operation(NamedTuple):
    """One statement. Its messages are numbers as `Codec.parse` gives them, without check clusters."""

    kind: str
    value: int = 0
    erased: int = 0
    other: int | None = None  # update: the new message; retrieve: the expected one, if any
    line: int = 0
    limit: int = 0  # retrieve: the iteration limit, or 1 + the wrong clusters allowed; 0 for the configured one
    payload: int = 0  # store and update on the exact core: the value kept with the key


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """The answer to one operation. A field that does not apply, or that the back end cannot see, is None.

    op            'store', 'retrieve', ...
    status        'ok', 'found', 'ambiguous', 'not_found', 'overflow', 'underflow', 'complete' or 'partial'
    message       retrieve: the message if `found`; a tuple of symbols, or text under the hex and letters codecs
    active        retrieve: the decoder's active nodes in each cluster
    iterations    retrieve: the iterations run
    candidates    retrieve with `resolve`: how many cliques fit the probe, unless the search stopped
    messages      match and list
    latency       clock edges from the first command accepted until the last response could be taken
    start, end    the edges that accepted the first command and took the last response
    extra_cycles  resolve, match and list: the cycles that the host's own commands took
    """

    op: str
    status: str
    message: Message | None = None
    active: tuple[tuple[int, ...], ...] | None = None
    iterations: int | None = None
    candidates: int | None = None
    messages: tuple[Message, ...] | None = None
    latency: int | None = None
    start: int | None = None
    end: int | None = None
    extra_cycles: int | None = None
