"""What the tests of the exact core's single blocks share."""

from mvscn import Config
from mvscn_hw.exact.geometry import ExactGeometry


def geometry(**options):
    return ExactGeometry(Config(arch="exact", **options))


def put(interface, **members):
    for name, value in members.items():
        target = getattr(interface, name)
        for part, each in zip(target, value, strict=True) if isinstance(target, list) else [(target, value)]:
            if isinstance(each, dict):
                put(part, **each)
            else:
                part.next = each


def get(interface, *names):
    return tuple(int(getattr(interface, name)) for name in names)


def members(bits):
    return [place for place in range(int(bits).bit_length()) if int(bits) >> place & 1]


def symbols(word, config):
    """The lowest first, as the banks are numbered."""
    return [int(word) >> low & config.nodes - 1 for low in range(0, config.message_bits, config.symbol_bits)]
