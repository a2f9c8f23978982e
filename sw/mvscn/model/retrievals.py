"""Retrieval commands for I to IV, put aside so that many are unpacked, decoded and packed together."""

import numpy as np
from numpy.typing import NDArray

from mvscn.model.decoder import decode
from mvscn.model.decoders import Nodes, Numbers
from mvscn.model.network import Network
from mvscn.wire.protocol import ARGUMENT, CODE, ECHO, Layout, Opcode
from mvscn.wire.rows import as_rows, as_words

_MOST_NODES = 2**17  # probes × nodes that are decoded together
_MOST_COPIED = 2**23  # bytes of past weights that are kept
_FEWEST_COPIES = 16  # a network so large that fewer fit is quicker to decode on than to copy
_MOST_REMEMBERED = 2**14  # answers to the present weights

Answers = list[tuple[int, int, list[int]]]  # each is a response without its tag, its `tuser` and its row reads


class Retrievals:
    """Retrievals that wait to be decoded. Before a command changes the weights, they keep a copy, or are decoded."""

    def __init__(self, layout: Layout, network: Network) -> None:
        self._layout, self._network = layout, network
        self._most_waiting = _MOST_NODES // layout.config.total_nodes
        self._most_copies = _MOST_COPIED // network.weights.nbytes
        self._words: list[int] = []
        self._seen: list[int] = []  # for each word, its place in `_past`, or the length of that for the present
        self._past: list[NDArray[np.uint8]] = []
        self._answers: Answers = []
        self._numbers: dict[int, int] = {}  # the place in `_answers` of each word since the last change

    def add(self, word: int) -> int:
        """Take a word without its tag, and return its place in `answers`. A repeat is not decoded again."""
        number = self._numbers.get(word)
        if number is None:
            number = self._numbers[word] = len(self._answers) + len(self._words)
            self._words.append(word)
            self._seen.append(len(self._past))
            if len(self._words) == self._most_waiting:
                self._answer()
        return number

    def before_change(self) -> None:
        self._numbers.clear()
        if self._seen and self._seen[-1] == len(self._past):
            if self._most_copies >= _FEWEST_COPIES and len(self._past) < self._most_copies:
                self._past.append(self._network.weights.copy())
            else:
                self._answer()

    def answers(self) -> Answers:
        if self._words:
            self._answer()
        answers = self._answers
        if len(answers) > _MOST_REMEMBERED:
            self._answers = []
            self._numbers.clear()
        return answers

    def _answer(self) -> None:
        layout, config, present = self._layout, self._layout.config, self._network.weights
        count, bits = len(self._words), config.symbol_bits
        fields = [np.s_[:, low : low + config.message_bits] for low in (layout.first_field, layout.second_field)]
        commands = as_rows(self._words, layout.data_bits // 8)
        wires, places = np.unpackbits(commands, axis=1, bitorder="little"), 1 << np.arange(bits, dtype=np.int16)
        symbols, erased = ((wires[field].reshape(count, -1, bits) @ places)[:, ::-1] for field in fields)

        networks = np.stack([*self._past, present]) if self._past else present[None]
        limits = commands[:, ARGUMENT // 8]
        decoded = decode(config, networks, np.array(self._seen), symbols, erased, limits)

        any_one, any_zero = _bits_seen(decoded.before_choice, places)
        wires[:] = 0
        wires[fields[1]] = any_one == any_zero
        if decoded.active is not decoded.before_choice:
            _, any_zero = _bits_seen(decoded.active, places)
        wires[fields[0]] = ~any_zero
        responses = np.packbits(wires, axis=1, bitorder="little")
        responses[:, CODE // 8], responses[:, ARGUMENT // 8] = decoded.statuses, decoded.iterations
        responses[:, ECHO // 8] = Opcode.RETRIEVE
        tuser = np.packbits(decoded.active.reshape(count, -1), axis=1, bitorder="little")
        runs = zip(decoded.row_reads.tolist(), decoded.iterations.tolist(), strict=True)
        row_reads = [reads[:iterations] for reads, iterations in runs]
        self._answers += zip(as_words(responses), as_words(tuser), row_reads, strict=True)
        self._words, self._seen, self._past = [], [], []


def _bits_seen(active: Nodes, places: Numbers) -> tuple[Nodes, Nodes]:
    """For each bit of a message, return whether any active node of its cluster has a 1 there, and whether any a 0."""
    probes, _, nodes = active.shape
    digits = np.arange(nodes)[:, None] & places > 0
    flat = active[:, ::-1].reshape(-1, nodes).astype(np.float32)
    any_one, any_zero = ((flat @ each.astype(np.float32) > 0).reshape(probes, -1) for each in (digits, ~digits))
    return any_one, any_zero
