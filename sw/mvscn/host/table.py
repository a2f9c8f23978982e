"""Finding, reading and writing the exact core's entries, through its commands alone."""

from collections.abc import Collection
from itertools import chain

from mvscn.entry import Entry
from mvscn.errors import CoreError
from mvscn.load_order import load_order
from mvscn.wire.channel import Channel
from mvscn.wire.protocol import CODES, Command, Opcode, Response

_FOUND = CODES["found"]
_CLOSE = CODES["close"]
_AMBIGUOUS = CODES["ambiguous"]


class KeyPort:
    """The table of one exact core."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    def matching(self, probe: int, erased: int, limit: int) -> list[Entry]:
        """Return the lowest `limit` entries that agree with every known bit of a probe."""
        if not self._channel.config.masks:
            return self._matching_keys(probe, erased, limit)
        entries = self.read_all()  # a retrieval would hide all but the highest priority
        return [entry for entry in entries if not (entry.key ^ probe) & ~(entry.mask | erased)][:limit]

    def read_all(self) -> list[Entry]:
        """Return every entry, lowest first."""
        layout = self._channel.layout
        heads = [layout.pack_command(Command(Opcode.READ_SLOT, argument=way)) for way in range(layout.ways)]
        commands = (head | row << layout.second_field for head in heads for row in range(layout.rows))
        found = (word for word in self._channel.send_words(commands) if word & 255 == _FOUND)
        return sorted(map(layout.unpack_entry, found))

    def write_all(self, entries: Collection[Entry]) -> None:
        """Replace all entries. They are stored in the order that makes retrieval quickest."""
        stores = map(self._channel.layout.pack_store, load_order(entries, self._channel.config))
        responses = self._channel.send_words(chain([Opcode.CLEAR.value], stores))
        if lost := sum(word & 255 == CODES["full"] for word in responses):
            raise CoreError(f"{lost:,} of {len(entries):,} keys found no place in the table; a larger capacity helps")

    def _matching_keys(self, probe: int, erased: int, limit: int) -> list[Entry]:
        """Search a core without masks by retrievals.

        An ambiguous answer names the bits on which its matches disagree. Fixing the highest of them splits the
        matches in two, neither empty, so m keys take 2m − 1 retrievals. All of one depth go out together.
        """
        groups = self._retrieve([(probe, erased)])  # disjoint, and lowest first
        while halves := [half for group in groups if group.status == _AMBIGUOUS for half in _halves(group)]:
            answers = iter(self._retrieve(halves))
            split = ([next(answers), next(answers)] if group.status == _AMBIGUOUS else [group] for group in groups)
            groups = [group for parts in split for group in parts][:limit]
        return [Entry(group.data, value=group.value) for group in groups if group.status in (_FOUND, _CLOSE)]

    def _retrieve(self, probes: list[tuple[int, int]]) -> list[Response]:
        commands = [Command(Opcode.RETRIEVE, probe, erased, argument=1) for probe, erased in probes]  # nothing wrong
        responses = self._channel.send(commands)
        for (_, erased), response in zip(probes, responses, strict=True):
            if response.status == _AMBIGUOUS and (not response.unsure or response.unsure & ~erased):
                raise CoreError("the core's matches disagree in no bit, or in a known one")  # splitting would not end
        return responses


def _halves(group: Response) -> list[tuple[int, int]]:
    bit = 1 << group.unsure.bit_length() - 1
    return [(group.data, group.unsure ^ bit), (group.data | bit, group.unsure ^ bit)]
