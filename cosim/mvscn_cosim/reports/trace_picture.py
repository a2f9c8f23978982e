"""Drawing a `Trace`: a panel for each step, with the clusters in a ring and the links among the active nodes."""

import textwrap
from itertools import combinations, product
from math import ceil, pi, sqrt, tan
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mvscn.formats.codecs.spelled import Spelled
from mvscn.formats.files import StrPath
from mvscn_cosim.reports.style import plot
from mvscn_cosim.reports.trace import Step, Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Node = tuple[int, int]  # a cluster, and a node of it
Link = tuple[Node, Node, int]  # with its weight
Points = NDArray[np.complex128]  # x + iy

MOST_NODES = 36  # that are drawn of one cluster
MOST_LINKS = 2000  # that are drawn in one panel
MOST_NUMBERED = 32  # weights that are written out in one panel; more would hide each other
FEW_LINKS = 12  # up to so many, a weight of 1 is written out too
NODE_RADIUS = 0.43  # nodes lie 1 apart

_KEPT, _PASSING = "#0072B2", "#E69F00"
_LOOKS: dict[str, dict[str, Any]] = {
    "active, and still so at the end": {"facecolor": _KEPT, "edgecolor": _KEPT},
    "active for now": {"facecolor": _PASSING, "edgecolor": _PASSING},
    "active, but with no vote yet": {"facecolor": "#FBE3B0", "edgecolor": _PASSING},
    "has just left": {"facecolor": "white", "edgecolor": "#B2182B", "linestyle": (0, (2, 1)), "linewidth": 1.2},
    "inactive": {"facecolor": "white", "edgecolor": "#AAAAAA", "linewidth": 0.6},
}
_FINAL, _ACTIVE, _SILENT, _DROPPED, _INACTIVE = _LOOKS


class _Ring:
    """Where the clusters and their nodes lie.

    The nodes that ever vote take a cluster's inner row, so that links need not cross other nodes. Of a large cluster,
    only those are drawn.
    """

    def __init__(self, trace: Trace) -> None:
        clusters, nodes = trace.steps[0].active.shape
        claims = sum(step.active & ~step.silent for step in trace.steps) + len(trace.steps) * trace.steps[-1].active
        voters = [sorted(int(k) for k in np.argsort(-row, kind="stable")[:MOST_NODES] if row[k]) for row in claims]
        others = [[k for k in range(nodes) if k not in own] if nodes <= MOST_NODES else [] for own in voters]
        self.shown = [own + rest for own, rest in zip(voters, others, strict=True)]
        most = max(map(len, self.shown))
        columns = max(min(max(map(len, voters)), 8), ceil(sqrt(most)), min(most, 4), 2)
        self.rows = max(ceil(most / columns), 1)
        self.half_width = (columns - 1) / 2
        self.inner = max((self.half_width + 1.2) / tan(pi / clusters) + 0.7, 3)  # the radius of the inner rows
        self.outward = np.exp(1j * (pi / 2 + pi / clusters - 2 * pi * np.arange(clusters) / clusters))
        corners = np.outer(self.outward, self.inner + self.rows + 0.7 + np.array([1j, -1j]) * self.half_width)
        self.reach = float(np.abs([corners.real, corners.imag]).max())
        self.places: dict[Node, complex] = {}
        for cluster, (own, rest) in enumerate(zip(voters, others, strict=True)):
            left = max(min(columns - len(own), len(rest)), 0) // 2  # which puts the voters in the middle of their row
            order = list(range(nodes)) if nodes <= columns else rest[:left] + own + rest[left:]
            for place, node in enumerate(order):
                across = min(len(order), columns) / 2 - 0.5 - place % columns
                self.places[cluster, node] = self.outward[cluster] * complex(self.inner + place // columns, across)


def draw_trace(path: StrPath, trace: Trace) -> None:
    ring, count = _Ring(trace), len(trace.steps)
    columns = 2 if count == 4 else min(count, 3)
    rows = ceil(count / columns)
    inches = min(max(4.0, 0.4 * ring.reach), 9)  # so that a node has room for its number
    width = max(columns * inches, 9)
    title = "\n".join([textwrap.fill(trace.headline, int(10 * width)), textwrap.fill(trace.rule, int(11 * width))])
    with plot(path, title, rows, columns, (width, rows * (inches + 0.35) + 1.2)) as panels:
        for axes in panels:
            axes.set(xlim=(-ring.reach, ring.reach), ylim=(-ring.reach, ring.reach), aspect="equal")
            axes.set_axis_off()
        for axes, step in zip(panels, trace.steps, strict=False):
            points = 72 * inches / (2 * ring.reach)
            _draw_clusters(axes, trace, ring, step, points)
            _draw_nodes(axes, trace, ring, step, points)
            remark = _draw_links(axes, trace, ring, step)
            axes.set_title(step.title + remark, fontsize=10.5, fontweight="bold")
        _draw_legend(panels[0], trace, ring)


def _state(trace: Trace, step: Step, node: Node) -> str:
    if step.silent[node]:
        return _SILENT
    if step.active[node]:
        return _FINAL if trace.steps[-1].active[node] else _ACTIVE
    return _DROPPED if step.dropped[node] else _INACTIVE


def _name(trace: Trace, node: Node) -> str:
    """Return a node's character, where it stands for one, and otherwise its number."""
    codec, (cluster, number) = trace.codec, node
    config = codec.config
    if isinstance(codec, Spelled) and codec.unit_bits == config.symbol_bits and cluster < config.clusters:
        return codec.spelling[number].replace("$", r"\$")
    return str(number)


def _write(axes: "Axes", place: complex, text: str, **look: Any) -> None:
    axes.text(place.real, place.imag, text, ha="center", va="center_baseline", rotation_mode="anchor", **look)


def _draw_clusters(axes: "Axes", trace: Trace, ring: _Ring, step: Step, points: float) -> None:
    """`points` is the printed size of a length of 1."""
    from matplotlib.patches import FancyBboxPatch
    from matplotlib.transforms import Affine2D

    own = trace.codec.config.clusters
    for cluster, outward in enumerate(ring.outward):
        degrees = float(np.angle(outward, deg=True))
        corner, size = (ring.inner, -ring.half_width), (ring.rows - 1, 2 * ring.half_width)
        outline = FancyBboxPatch(corner, *size, "round,pad=0.62", facecolor="#F3F3F3", edgecolor="#999999", zorder=0)
        outline.set_transform(Affine2D().rotate_deg(degrees) + axes.transData)
        axes.add_patch(outline)
        name = f"cluster {cluster}" if cluster < own else f"check {cluster - own}"
        if hidden := int(step.active[cluster].sum() - step.active[cluster, ring.shown[cluster]].sum()):
            name += f" (+{hidden} active)"
        elif trace.erased[cluster] and step is trace.steps[0]:
            name += ": erased"
        place = outward * (ring.inner + ring.rows + 0.2)
        size_of_text = min(0.7 * points, 9, 1.9 * (2 * ring.half_width + 3) * points / len(name))
        _write(axes, place, name, rotation=degrees % 180 - 90, fontsize=size_of_text, color="#444444")


def _draw_nodes(axes: "Axes", trace: Trace, ring: _Ring, step: Step, points: float) -> None:
    from matplotlib.patches import Circle

    for node, place in ring.places.items():
        state, name = _state(trace, step, node), _name(trace, node)
        if state == _INACTIVE and ring.rows > 1:  # many numbers would only distract
            axes.add_patch(Circle((place.real, place.imag), 0.6 * NODE_RADIUS, **_LOOKS[state]))
            continue
        layer = 1 if state == _INACTIVE else 4
        axes.add_patch(Circle((place.real, place.imag), NODE_RADIUS, zorder=layer, **_LOOKS[state]))
        colour = {_FINAL: "white", _INACTIVE: "#999999"}.get(state, "black")
        size = min(NODE_RADIUS * points * (1.3 if len(name) < 3 else 2.7 / len(name)), 11)
        _write(axes, place, name, fontsize=size, color=colour, zorder=layer + 0.5)


def _links(trace: Trace, ring: _Ring, step: Step) -> list[Link]:
    voters = [node for node in ring.places if step.active[node] and not step.silent[node]]
    pairs = ((one, other, int(trace.weights[one][other])) for one, other in combinations(voters, 2))
    return [link for link in pairs if link[2]]


def _pale(step: Step, links: list[Link]) -> list[bool]:
    """Say which links are drawn pale: in a crowded panel with ties, those that touch none."""
    tied = ((step.active & ~step.silent).sum(axis=1) > 1).tolist()
    crowded = len(links) > FEW_LINKS and any(tied)
    return [crowded and not tied[one[0]] and not tied[other[0]] for one, other, _ in links]


def _thickness(trace: Trace, ring: _Ring, weight: int) -> float:
    clusters, nodes = np.array(list(ring.places) or [(0, 0)]).T
    heaviest = int(trace.weights[clusters, nodes][:, clusters, nodes].max())
    return 0.8 + 1.8 * (weight - 1) / max(heaviest - 1, 2)


def _draw_links(axes: "Axes", trace: Trace, ring: _Ring, step: Step) -> str:
    """Draw the links among the active nodes. Return a remark for the panel's title, if they are too many."""
    from matplotlib.collections import LineCollection

    links = _links(trace, ring, step)
    if len(links) > MOST_LINKS:
        return f"\n({len(links):,} links, not drawn)"
    thickness = {weight: _thickness(trace, ring, weight) for weight in {link[2] for link in links}}
    final = trace.steps[-1].active
    curves = np.array([_curve(ring.places[one], ring.places[other], ring) for one, other, _ in links])
    kept = [final[one] and final[other] for one, other, _ in links]
    pale = _pale(step, links)
    for layer, (is_pale, stays) in enumerate(product((True, False), (False, True))):
        chosen = [index for index in range(len(links)) if (pale[index], kept[index]) == (is_pale, stays)]
        lines = [np.stack([curves[index].real, curves[index].imag], axis=1) for index in chosen]
        widths = [thickness[links[index][2]] for index in chosen]
        alpha = 0.17 if is_pale else min(0.9, 5 / sqrt(len(chosen) + 1))
        colour = _KEPT if stays else _PASSING
        axes.add_collection(LineCollection(lines, color=colour, lw=widths, alpha=alpha, zorder=2 + layer / 4))
    numbered = [
        index for index, link in enumerate(links) if len(links) <= FEW_LINKS or (link[2] > 1 and not pale[index])
    ]
    if len(numbered) <= MOST_NUMBERED:
        box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none"}
        for index, place in zip(numbered, _clear_places(curves, numbered), strict=True):
            colour = _KEPT if kept[index] else "#9A6700"
            _write(axes, place, str(links[index][2]), fontsize=8, color=colour, bbox=box, zorder=5)
    return ""


def _curve(start: complex, end: complex, ring: _Ring) -> Points:
    """Return points along a link. One between neighbouring clusters bows inward, clear of their other nodes."""
    middle = (start + end) / 2
    bow = 0.35 * middle * min(abs(middle) / ring.inner, 1) ** 4
    along = np.linspace(0, 1, 81)
    curve: Points = start + (end - start) * along - 2 * along * (1 - along) * bow
    return curve


def _clear_places(curves: Points, numbered: list[int]) -> list[complex]:
    """Return a point on each of these curves that is far from the other curves, and from the points before it."""
    chosen: list[complex] = []
    for index in numbered:
        candidates = curves[index, 12:-12, None]
        gaps = np.abs(candidates - np.delete(curves, index, axis=0).ravel()).min(axis=1, initial=0.6)
        gaps = np.minimum(gaps, np.abs(candidates - np.array(chosen)).min(axis=1, initial=1.8) / 3)
        off_centre = np.abs(np.linspace(-0.01, 0.01, len(gaps)))
        chosen.append(complex(candidates[(gaps - off_centre).argmax(), 0]))
    return chosen


def _draw_legend(axes: "Axes", trace: Trace, ring: _Ring) -> None:
    from matplotlib.lines import Line2D

    seen = {_state(trace, step, node) for step in trace.steps for node in ring.places}
    handles = [
        Line2D([], [], ls="", marker="o", ms=10, mfc=look["facecolor"], mec=look["edgecolor"], label=state)
        for state, look in _LOOKS.items()
        if state in seen
    ]
    panels = [(step, _links(trace, ring, step)) for step in trace.steps]
    weights = sorted({weight for _, links in panels for _, _, weight in links})
    for weight in weights if len(weights) <= 3 else (weights[0], weights[-1]):
        handles.append(Line2D([], [], color="#666666", lw=_thickness(trace, ring, weight), label=f"weight {weight}"))
    is_whole = len(ring.places) == trace.steps[0].active.size
    remark = "Lines are the links among the active nodes, with their weights."
    remark += " Pale ones touch no tie." if any(any(_pale(step, links)) for step, links in panels) else ""
    remark += "" if is_whole else " Nodes that never vote are left out."
    axes.figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), handlelength=1.5, title=remark)
