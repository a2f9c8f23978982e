"""Operations as command words, and response words as results."""

from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple, SupportsInt

from mvscn.config import Config, whole
from mvscn.errors import InputError, quoted
from mvscn.formats.codecs import Codec, Given, codec_class
from mvscn.model.decoders import DECODERS
from mvscn.wire.checks import with_checks, without_checks
from mvscn.wire.protocol import ARGUMENT, ECHO, STATUSES, TAG, WORD, Layout, Opcode, family_of
from mvscn.wire.transport import Reply
from mvscn.workloads.operations import KINDS, WITH_MESSAGE, Result, ResultDraft
from mvscn.workloads.statements import check_kind, checked_priority, checked_value

REMEMBERED = 16384  # answers that are kept once read, as the same ones come again and again
_FIELDS = attrgetter(*ResultDraft.__slots__)
_UNTAGGED = ~(255 << TAG)
_OPCODES = {opcode.name.lower(): opcode.value for opcode in Opcode}
_NAMES = {code: name for name, code in _OPCODES.items()}


class Answer(NamedTuple):
    """What a response says. A field that does not apply is None."""

    status: str
    key: int | None = None
    value: int | None = None
    wrong: int | None = None
    iterations: int | None = None
    mask: int = 0  # of the entry found
    priority: int | None = None
    guessed: bool | None = None


def retrieve_argument(config: Config, iterations: int | None, wrong: int | None) -> int:
    """Return the argument byte of a retrieval with the user's limit. Each family has only one of the two."""
    for name, limit in (("iterations", iterations), ("wrong", wrong)):
        if limit is not None and name != family_of(config).argument:
            raise InputError(f"{name} is no option of arch {config.arch}")
    if wrong is not None:
        return 1 + whole("wrong", wrong, 0, config.wrong)
    return 0 if iterations is None else whole("iterations", iterations, 1, 255)


class Words:
    """Packs and reads the words of one core. Keys are numbers as the codec gives them, and are not checked."""

    def __init__(self, codec: Codec) -> None:
        self.config = codec.config
        self.layout = Layout(codec.config)
        self._codec = codec
        self._read = lru_cache(REMEMBERED)(self._untimed_fields)
        self._ones = (1 << self.config.message_bits) - 1
        self._guesses = not self.config.exact and DECODERS[self.config.arch].chooses

    def command(
        self, kind: str, key: int = 0, erased: int = 0, argument: int = 0, value: int = 0, priority: int = 0
    ) -> int:
        layout = self.layout
        if self.config.checks:
            key, erased = with_checks(self.config, key, erased)
        word = _OPCODES[kind] | argument << ARGUMENT | key << layout.first_field | erased << layout.second_field
        return word | value << layout.value_field | priority << layout.priority_field

    def answer(self, kind: str, tdata: int) -> Answer:
        status = STATUSES[tdata & 255]
        if kind == "store" or status == "invalid":
            return Answer(status)
        if self.config.exact:
            return self._exact_answer(kind, status, tdata)
        return self._decoded(status, tdata) if kind == "retrieve" else Answer(status)

    def result(self, kind: str, reply: Reply) -> Result:
        tuser, accepted, offered = reply.tuser, reply.accepted, reply.offered
        draft = ResultDraft(*self._read(kind, int(reply.tdata) & _UNTAGGED, None if tuser is None else int(tuser)))
        if accepted is not None and offered is not None:
            draft.latency = offered - accepted
            draft.start = accepted
            draft.end = reply.taken
        draft.__class__ = Result
        result: Result = draft
        return result

    def _untimed_fields(self, kind: str, tdata: int, tuser: int | None) -> tuple[object, ...]:
        """Return the fields of a `Result` in their order, with None for the times."""
        answer = self.answer(kind, tdata)
        draft = ResultDraft(kind, answer.status)
        draft.value = answer.value
        draft.priority = answer.priority
        draft.wrong = answer.wrong
        draft.iterations = answer.iterations
        draft.guessed = answer.guessed
        if answer.key is not None:
            draft.message = self._codec.native(answer.key, answer.mask)
        if tuser is not None and kind == "retrieve" and self.layout.user_bits:
            draft.active = self.layout.active_nodes(tuser)[: self.config.clusters]
        return _FIELDS(draft)

    def _exact_answer(self, kind: str, status: str, tdata: int) -> Answer:
        layout = self.layout
        wrong = tdata >> ARGUMENT & 255 if kind == "retrieve" and status != "not_found" else None
        if status not in ("found", "close"):
            return Answer(status, None, None, wrong)
        value = tdata >> layout.value_field & (1 << WORD) - 1
        key = tdata >> layout.first_field & self._ones if kind == "retrieve" else None
        if not self.config.masks:
            return Answer(status, key, value, wrong)
        entry = layout.unpack_entry(tdata)
        return Answer(status, key, value, wrong, mask=entry.mask, priority=entry.priority)

    def _decoded(self, status: str, tdata: int) -> Answer:
        """Read the answer to a retrieval on I to IV. Only the message's own clusters matter, not its checks."""
        key = tdata >> self.layout.first_field & self._ones
        unsure = tdata >> self.layout.second_field & self._ones
        if self.config.checks:
            key = without_checks(self.config, key)
            unsure = without_checks(self.config, unsure)
            if status == "ambiguous" and not unsure:
                status = "found"
        found = status == "found"
        guessed = (found and unsure != 0) if self._guesses else None
        return Answer(status, key if found else None, None, None, tdata >> ARGUMENT & 255, 0, None, guessed)


class WordFormat:
    """Packs and unpacks a core's `tdata` words, for a design or a test bench that drives the stream ports itself.

    `codec`, `width` and `alphabet` are as for `Memory`. `bits` is the width of both `tdata`.
    """

    def __init__(
        self, config: Config, *, codec: str = "numbers", width: int | None = None, alphabet: str | None = None
    ) -> None:
        if not isinstance(config, Config):
            raise InputError(f"expected a Config, not {quoted(config)}")
        self._codec = codec_class(codec)(config, width, alphabet)
        self._words = Words(self._codec)
        self.config = config
        self.bits = self._words.layout.data_bits

    def pack(
        self,
        op: str,
        message: Given | None = None,
        value: int | None = None,
        *,
        priority: int | None = None,
        tag: int = 0,
        iterations: int | None = None,
        wrong: int | None = None,
    ) -> int:
        """Return the command word for `op`. The other arguments are those of `Memory`'s method of that name.

        `update`, `match` and `list` take several commands, and are refused.
        """
        single = [kind for kind in KINDS if kind in _OPCODES]
        if op not in single:
            raise InputError(f"{quoted(op)} is no single command; expected one of {', '.join(single)}")
        check_kind(op, self.config)
        if (message is None) == (op == "retrieve" or op in WITH_MESSAGE):
            raise InputError(f"{op} {'needs a' if message is None else 'takes no'} message")
        if value is not None and op not in ("store", "replace"):
            raise InputError(f"a value belongs to store and replace, not to {op}")
        if value is None and op == "replace":
            raise InputError("replace needs a value")
        if priority is not None and op != "store":
            raise InputError(f"a priority belongs to store, not to {op}")
        argument = retrieve_argument(self.config, iterations, wrong)
        if argument and op != "retrieve":
            raise InputError(f"iterations and wrong belong to retrieve, not to {op}")
        key = erased = 0
        if message is not None:
            key, erased = self._codec.probe(message) if op == "retrieve" else self._codec.entry(message)
        value = 0 if value is None else checked_value(value, self.config)
        priority = checked_priority(priority, erased, self._codec) if op == "store" else 0
        return self._words.command(op, key, erased, argument, value, priority) | whole("tag", tag, 0, 255) << TAG

    def unpack(self, tdata: SupportsInt, tuser: SupportsInt | None = None) -> Result:
        """Return a response as a `Result`, whose status may also be `invalid`. The words may be MyHDL signals."""
        word = _word(tdata)
        if not 0 <= word < 1 << self.bits or word & 255 >= len(STATUSES):
            raise InputError(f"{quoted(hex(word))} is no response of this core")
        opcode = word >> ECHO & 255
        reply = Reply(word, None if tuser is None else _word(tuser))
        return self._words.result(_NAMES.get(opcode, f"opcode {opcode}"), reply)

    @staticmethod
    def tag(tdata: SupportsInt) -> int:
        """Return the tag of a command or a response."""
        return _word(tdata) >> TAG & 255


def _word(given: SupportsInt) -> int:
    try:
        return int(given)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"expected a word as a whole number or a signal, not {quoted(given)}") from None
