"""What the tests of the compact core's modules share."""

from mvscn import Config
from mvscn_hw.geometry import geometry_of


def compact(**options):
    return geometry_of(Config(compact=True, **options))


def drive(record, **values):
    for name, value in values.items():
        getattr(record, name).next = value
