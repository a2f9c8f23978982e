"""Finding, reading and writing the exact core's keys, through its commands alone."""

from itertools import chain

from mvscn.errors import CoreError
from mvscn.formats.image import Keys
from mvscn.wire.channel import Channel
from mvscn.wire.protocol import STATUSES, Command, Opcode, Response

_FOUND, _AMBIGUOUS, _FULL = map(STATUSES.index, ("found", "ambiguous", "full"))


class KeyPort:
    """The table of one exact core."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel

    def matching(self, probe: int, erased: int, limit: int) -> Keys:
        """Return the lowest `limit` keys that agree with every known bit of a probe.

        An ambiguous answer names the bits on which its matches disagree. Fixing the highest of them splits the
        matches in two, neither empty, so m keys take 2m − 1 retrievals. All of one depth go out together.
        """
        groups = self._retrieve([(probe, erased)])  # disjoint, and lowest first
        while halves := [half for group in groups if group.status == _AMBIGUOUS for half in _halves(group)]:
            answers = iter(self._retrieve(halves))
            split = ([next(answers), next(answers)] if group.status == _AMBIGUOUS else [group] for group in groups)
            groups = [group for parts in split for group in parts][:limit]
        return {group.data: group.value for group in groups if group.status == _FOUND}

    def read_all(self) -> Keys:
        """Return every key, lowest first."""
        layout = self._channel.layout
        heads = [layout.pack_command(Command(Opcode.READ_SLOT, argument=way)) for way in range(layout.ways)]
        commands = (head | row << layout.second_field for head in heads for row in range(layout.rows))
        found = (word for word in self._channel.send_words(commands) if word & 255 == _FOUND)
        keys = {slot.data: slot.value for slot in map(layout.unpack_response, found)}
        return {key: keys[key] for key in sorted(keys)}

    def write_all(self, keys: Keys) -> None:
        """Replace all keys. Stored lowest first, like keys share blocks, which makes retrieval much quicker."""
        layout = self._channel.layout
        store = Opcode.STORE.value
        stores = (store | key << layout.first_field | keys[key] << layout.value_field for key in sorted(keys))
        responses = self._channel.send_words(chain([Opcode.CLEAR.value], stores))
        if lost := sum(word & 255 == _FULL for word in responses):
            raise CoreError(f"{lost:,} of {len(keys):,} keys found no place in the table; a larger capacity helps")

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
