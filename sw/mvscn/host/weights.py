"""Reading and writing a core's weights, through its commands alone.

`read_weights` and `write_weights` reach the links of any message, stored or not, a page at a time. The messages
used here are patterns chosen to cover many wanted links at once.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mvscn.formats.image import Weights
from mvscn.wire.channel import Channel
from mvscn.wire.protocol import Command, Opcode

Row = NDArray[np.uint8]  # [j, b] joins one node to node b of cluster j


class WeightPort:
    """The weights of one core."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._layout = channel.layout
        self.config = channel.config
        self._left, self._right = np.array(self.config.pairs).T
        self.sample: tuple[Command, int] | None = None  # a read that gave some weight above 0, and its answer

    def sample_unchanged(self) -> bool:
        """Repeat the sample's read, if there is one. A reset sets every weight to 0, so it shows there."""
        return self.sample is not None and self._send([self.sample[0]]) == [self.sample[1]]

    def row(self, cluster: int, node: int) -> Row:
        """Return every weight of one node."""
        config = self.config
        messages = np.repeat(np.arange(config.nodes)[:, None], config.total_clusters, axis=1)
        messages[:, cluster] = node
        wanted = (self._left == cluster) | (self._right == cluster)
        row = np.zeros((config.total_clusters, config.nodes), np.uint8)
        row[(self._left + self._right - cluster)[wanted]] = self._read(messages, wanted)[:, wanted].T
        return row

    def read_all(self) -> Weights:
        weights = np.zeros((len(self.config.pairs), self.config.nodes, self.config.nodes), np.uint8)
        for messages, wanted in self._cover():
            left, right = messages[:, self._left[wanted]], messages[:, self._right[wanted]]
            weights[np.flatnonzero(wanted), left, right] = self._read(messages, wanted)[:, wanted]
        return weights

    def write_all(self, weights: Weights) -> None:
        self._send([Command(Opcode.CLEAR)])
        layout = self._layout
        for messages, wanted in self._cover():
            links = weights[np.arange(len(wanted)), messages[:, self._left], messages[:, self._right]]
            commands = []
            for page in self._pages(wanted):
                span = layout.page_links(page)
                for index in np.flatnonzero((links[:, span] * wanted[span]).any(axis=1)):
                    message, field = layout.message(messages[index].tolist()), links[index, span].tolist()
                    commands.append(Command(Opcode.WRITE_WEIGHTS, message, layout.pack_page(field), page))
            self._send(commands)

    def _cover(self) -> Iterator[tuple[NDArray[np.int64], NDArray[np.bool_]]]:
        """Yield batches of messages, each with the pairs it is for, that between them hold every link.

        Two clusters differ in some bit of their numbers. For each bit, the clusters that have it take one symbol and
        the rest another, in all l² ways.
        """
        nodes, clusters = self.config.nodes, np.arange(self.config.total_clusters)
        for bit in range((len(clusters) - 1).bit_length()):
            wanted = (self._left ^ self._right) >> bit == 1
            for first in range(0, nodes**2, 4096):
                one, other = np.divmod(np.arange(first, min(first + 4096, nodes**2))[:, None], nodes)
                yield np.where(clusters >> bit & 1, one, other), wanted

    def _pages(self, wanted: NDArray[np.bool_]) -> list[int]:
        return sorted({int(link) // self._layout.page_weights for link in np.flatnonzero(wanted)})

    def _read(self, messages: NDArray[np.int64], wanted: NDArray[np.bool_]) -> NDArray[np.uint8]:
        """Return the links of each message; those on a page without a wanted link are left 0."""
        layout, pages = self._layout, self._pages(wanted)
        values = [layout.message(symbols) for symbols in messages.tolist()]
        commands = [Command(Opcode.READ_WEIGHTS, value, 0, page) for page in pages for value in values]
        answers = self._send(commands)
        self.sample = self.sample or next((pair for pair in zip(commands, answers, strict=True) if pair[1]), None)
        fields = iter(answers)
        links = np.zeros((len(values), len(wanted)), np.uint8)
        for page in pages:
            links[:, layout.page_links(page)] = [layout.unpack_page(next(fields), page) for _ in values]
        return links

    def _send(self, commands: list[Command]) -> list[int]:
        return [response.data for response in self._channel.send(commands)]
