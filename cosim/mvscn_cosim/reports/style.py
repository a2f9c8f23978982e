"""The one style of every plot. Nothing here needs a display."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mvscn.errors import InputError
from mvscn.formats.files import StrPath, check_writable, replacing, source_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette and a violet, which the colour-blind can tell apart. The markers are for print.
ARCH_COLOURS = {"I": "#E69F00", "II": "#0072B2", "III": "#009E73", "IV": "#6A3D9A", "exact": "#D55E00"}
ARCH_MARKERS = {"I": "^", "II": "o", "III": "s", "IV": "p", "exact": "D"}
OTHER_COLOURS = ("#333333", "#CC79A7", "#8C510A", "#56B4E9", "#999999")  # for what is no architecture
DASHES = ("-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (9, 3)))
FORMATS = ("png", "svg", "pdf")


def plot_format(path: StrPath) -> str:
    """Return the format that a file's name asks for, once it is known that the file can be written."""
    suffix = os.path.splitext(path)[1].lower().removeprefix(".") or "png"
    if suffix not in FORMATS:
        raise InputError(f"cannot write the plot {source_name(path)}: expected a name ending in .png, .svg or .pdf")
    check_writable(path)
    return suffix


@contextmanager
def plot(
    path: StrPath,
    title: str,
    rows: int = 1,
    columns: int = 1,
    size: tuple[float, float] = (8, 5),
    share_y: bool = False,
) -> Iterator[list["Axes"]]:
    """Give the axes of a new figure, row by row, and then write it to `path`."""
    # Imported here because it takes longer than most commands do.
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    suffix = plot_format(path)
    look = {
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.color": "#e4e4e4",
        "legend.frameon": False,
        "legend.fontsize": 9,
        "legend.handlelength": 3,
        "lines.markersize": 4,
        "text.parse_math": True,
    }
    with rc_context(look):  # type: ignore[arg-type, unused-ignore]
        figure = Figure(figsize=size, layout="constrained")
        figure.suptitle(title.replace("$", r"\$"), fontsize=11)
        yield list(figure.subplots(rows, columns, squeeze=False, sharey=share_y).flat)
        with replacing(path, binary=True) as stream:
            figure.savefig(stream, format=suffix, dpi=110)
