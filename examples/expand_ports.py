"""Turn filter rules with port ranges into entries for the exact core with masks.

Usage: python expand_ports.py RULES.csv > ENTRIES.csv

RULES.csv has the columns source, destination, source_port, destination_port and protocol, and may have others. An
address is an IPv4 address or prefix. A port or a protocol is a number or a range such as 1024-65535, and a protocol may
also be tcp, udp or icmp. Any of them may be *.

A mask cannot express most ranges, so a rule becomes several entries. Each is written with its rule's number, from 0,
as 104 bits in the order of those columns, where x is a masked bit. A file of packets in the same form gives probes.
"""

import csv
import re
import sys
from collections.abc import Iterator
from ipaddress import IPv4Network
from itertools import product

WIDTHS = {"source": 32, "destination": 32, "source_port": 16, "destination_port": 16, "protocol": 8}
PROTOCOLS = {"icmp": "1", "tcp": "6", "udp": "17"}


def prefixes(low: int, high: int, width: int) -> Iterator[str]:
    """Yield the fewest prefixes of `width` bits that cover the numbers from `low` to `high`."""
    while low <= high:
        masked = 0
        while low % 2 ** (masked + 1) == 0 and low + 2 ** (masked + 1) - 1 <= high:
            masked += 1
        yield f"{low:0{width}b}"[: width - masked] + "x" * masked
        low += 2**masked


def bounds(column: str, text: str) -> tuple[int, int]:
    """Return the lowest and the highest number that a cell covers."""
    most = 2 ** WIDTHS[column] - 1
    if text == "*":
        return 0, most
    if column in ("source", "destination"):
        network = IPv4Network(text)
        return int(network.network_address), int(network.broadcast_address)
    if column == "protocol":
        text = PROTOCOLS.get(text.lower(), text)
    numbers = re.fullmatch(r"([0-9]{1,5})(?: *- *([0-9]{1,5}))?", text)
    if not numbers or not int(numbers[1]) <= int(numbers[2] or numbers[1]) <= most:
        raise ValueError(f"{column} must be *, a number up to {most} or a rising range of them, not {text!r}")
    return int(numbers[1]), int(numbers[2] or numbers[1])


def entries(rule: dict[str, str]) -> Iterator[str]:
    fields = [prefixes(*bounds(column, rule[column].strip()), width) for column, width in WIDTHS.items()]
    return map("".join, product(*fields))


def expand(path: str) -> list[str]:
    """Return the lines of the output."""
    lines = ["entry,rule"]
    with open(path, encoding="utf-8-sig", newline="") as file:
        rules = csv.DictReader(file, restval="", skipinitialspace=True)
        if missing := [column for column in WIDTHS if column not in (rules.fieldnames or ())]:
            raise ValueError(f"the header lacks {', '.join(missing)}")
        for number, rule in enumerate(rules):
            try:
                if None in rule:
                    raise ValueError("it has more cells than the header; give each port or range its own rule")
                lines += [f"{entry},{number}" for entry in entries(rule)]
            except ValueError as error:
                raise ValueError(f"line {rules.line_num}: {error}") from None
    return lines


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] in ("-h", "--help"):
        sys.exit(__doc__)
    try:
        print(*expand(sys.argv[1]), sep="\n")
    except (OSError, ValueError, csv.Error) as error:
        sys.exit(f"{sys.argv[1]}: {error}")
