"""A drawing of a network."""

import math
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from cases.network import Floats
from cases.sketch import Sketch
from cases.support.figures import ShownFigure, disable_math, width_in_points

_MOST_LABELS, _LABEL_POINTS, _KEY_POINTS = 60, 7, 12
_SIDES = (0, 0), (0, 1), (1, 2), (2, 2), (1, 0), (2, 0), (1, 1), (2, 1)  # above, below, beside, and at the corners
_WITNESS_COLOURS = "#c43c00", "#e69f00", "#cc79a7", "#009e73"


def network_figure(
    network: Sketch,
    inches: tuple[float, float] = (6.4, 4.8),
    witnesses: Mapping[tuple[int, ...], list[str]] | None = None,
    warnings: Sequence[str] = (),
) -> Figure:
    """Draw a network, on axes in points. `witnesses` maps sets of failed links to the methods that miss them."""
    said = [line for text in warnings for line in textwrap.wrap(f"Warning: {text}", round(15 * inches[0]), max_lines=6)]
    figure = ShownFigure(figsize=(inches[0], inches[1] + len(said) * _KEY_POINTS / 72))
    whole = 72 * figure.get_figheight()
    for number, line in enumerate(said, 1):
        disable_math(figure.text(0.01, 1 - number * _KEY_POINTS / whole, line, fontsize=8, color=_WITNESS_COLOURS[0]))
    shown = list((witnesses or {}).items())[: len(_WITNESS_COLOURS)]
    foot = _KEY_POINTS * (1 + len(shown)) + 8
    width, height = 72 * inches[0], 72 * inches[1] - foot  # 72 points to an inch
    axes = figure.add_axes((0, foot / whole, 1, height / whole), xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    points, count = _scaled_to_fit(_node_positions(network), width, height), len(network.nodes)
    size = min(70, 4000 / count)
    pairs = Counter((min(link), max(link)) for link in network.links)
    drawn: Counter[tuple[int, int]] = Counter()
    straight = []
    for index, (tail, head) in enumerate(network.links):
        pair = min(tail, head), max(tail, head)
        if tail == head:
            continue
        bend = (drawn[pair] - (pairs[pair] - 1) / 2) * min(0.25, 1 / pairs[pair]) * (1 if tail < head else -1)
        drawn[pair] += 1
        ends, curve = (tuple(points[tail]), tuple(points[head])), f"arc3,rad={bend}"
        marks = [k for k, (links, _) in enumerate(shown) if index in links]
        for rank, k in enumerate(marks):  # the later ones are narrower, so that all show
            style: dict[str, Any] = {"color": _WITNESS_COLOURS[k], "lw": 3.5 * (len(marks) - rank), "zorder": 1.5}
            style |= {"arrowstyle": "-", "connectionstyle": curve, "shrinkA": 0, "shrinkB": 0}
            axes.add_artist(FancyArrowPatch(*ends, gid=f"failed-{k}-{index}", **style))
        if pairs[pair] == 1 and not (network.directed and len(pairs) <= 500):
            straight += [points[tail], points[head], (math.nan, math.nan)]
            continue
        style = {"arrowstyle": "-|>" if network.directed else "-", "connectionstyle": curve, "color": "#888", "lw": 1}
        axes.add_artist(FancyArrowPatch(*ends, mutation_scale=11, shrinkB=size**0.5 / 2, **style))
    axes.plot(*np.reshape(straight, (-1, 2)).T, color="#888", linewidth=1 if len(pairs) < 300 else 0.4, zorder=1)

    marked = {*network.terminals, *network.suppliers, *network.sources, *network.sinks}
    kinds = [
        ("terminal", sorted({*network.terminals} - {*network.suppliers}), "s", "#0072b2"),
        ("supplier", network.suppliers, "^", "#009e73"),
        ("source", network.sources, "^", "#009e73"),
        ("sink", network.sinks, "v", "#d55e00"),
        ("other node", sorted(set(range(count)) - marked), "o", "white"),
    ]
    handles, (x, y) = [], points.T
    for label, nodes, marker, colour in kinds:
        if nodes:
            axes.scatter(
                x[list(nodes)], y[list(nodes)], s=size, marker=marker, color=colour, edgecolors="#333", zorder=2
            )
            handles.append(Line2D([], [], marker=marker, color=colour, mec="#333", linestyle="", label=label))
    if network.failing:
        axes.scatter(x[list(network.failing)], y[list(network.failing)], s=size / 8, color="black", zorder=3)
        handles.append(Line2D([], [], marker=".", color="black", linestyle="", label="can fail"))
    touched = {end for links, _ in shown for link in links for end in network.links[link]}
    wanted = range(count) if count <= _MOST_LABELS else touched | (marked if len(marked) <= _MOST_LABELS else set())
    names = {
        node: _short(network.nodes[node]) for node in sorted(wanted, key=lambda k: (k not in touched, k not in marked))
    }
    for node, (left, bottom) in label_places(names, points, size**0.5 / 2, width, height).items():
        disable_math(axes.text(left, bottom + 1.5, names[node], fontsize=_LABEL_POINTS))
    key: dict[str, Any] = {"frameon": False, "fontsize": 8, "borderaxespad": 0.1, "labelspacing": 0.35}
    figure.legend(handles=handles, loc="lower center", ncols=5, **key)
    lines = [Line2D([], [], color=colour, lw=3.5) for colour in _WITNESS_COLOURS[: len(shown)]]
    labels = [f"failed links that {_short(', '.join(methods), 50)} would miss" for _, methods in shown]
    if shown:
        anchor = 0.5, _KEY_POINTS / whole
        for text in figure.legend(lines, labels, loc="lower center", bbox_to_anchor=anchor, **key).get_texts():
            disable_math(text)
    return figure


def summary_figure(lines: Sequence[str]) -> Figure:
    """Draw a few lines of text, which stand for a network that is too large to draw."""
    figure = ShownFigure(figsize=(6.4, 0.22 * (len(lines) + 1)))
    for number, line in enumerate(lines, 1):
        place = 0.02, 1 - number / (len(lines) + 1)
        disable_math(
            figure.text(*place, _short(line, 80), va="center", fontsize=9, weight="bold" if number == 1 else None)
        )
    return figure


def label_places(
    names: Mapping[int, str], points: Floats, radius: float, width: float, height: float
) -> dict[int, tuple[float, float]]:
    """Return the lower left corner of each label, placed in order. One that would cover a label or node is left out."""
    boxes = np.column_stack([points - radius, points + radius])
    corners = {}
    for node, name in names.items():
        (x, y), gap = points[node], radius + 0.5
        wide, tall = width_in_points(name) * _LABEL_POINTS / 8 + 1, _LABEL_POINTS + 1
        lefts, bottoms = (x - wide / 2, x + gap, x - gap - wide), (y + gap, y - gap - tall, y - tall / 2)
        for left, bottom in ((lefts[i], bottoms[j]) for i, j in _SIDES):
            box = left, bottom, left + wide, bottom + tall
            covers = ((boxes[:, :2] < box[2:]) & (boxes[:, 2:] > box[:2])).all(axis=1).any()
            if not covers and left >= 0 and bottom >= 0 and box[2] <= width and box[3] <= height:
                corners[node], boxes = (left + 0.5, bottom), np.vstack([boxes, box])
                break
    return corners


def _short(name: str, most: int = 24) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def _scaled_to_fit(points: Floats, width: float, height: float) -> Floats:
    """Return the positions centred in `width` × `height` points, in the same proportions, with room for labels."""
    low, high = points.min(axis=0), points.max(axis=0)
    scale = (np.array([width - 60, height - 32]) / np.maximum(high - low, 1e-9 * (high - low).max() or 1.0)).min()
    return np.asarray((points - (low + high) / 2) * scale + (width / 2, height / 2))


def _node_positions(network: Sketch) -> Floats:
    """Return the file's positions if every node has one, or else a layout whose distances follow the network's."""
    if None not in network.positions and len(set(network.positions)) > len(network.positions) / 2:
        return np.array(network.positions, dtype=float)
    import networkx as nx
    from scipy.sparse.csgraph import shortest_path

    graph = nx.empty_graph(len(network.nodes))
    graph.add_edges_from(network.links)
    if len(graph) < 3 or nx.density(graph) > 0.9:
        return np.array(list(nx.circular_layout(graph).values()))
    hops = shortest_path(nx.to_scipy_sparse_array(graph), unweighted=True)
    hops[np.isinf(hops)] = 1 + hops[np.isfinite(hops)].max()
    start = _classical_scaling(hops, list(dict.fromkeys([*network.terminals, *network.sources, *network.sinks])))
    start += np.random.default_rng(0).normal(scale=0.02, size=start.shape)  # to part nodes with the same neighbours
    if len(graph) > 250:
        return np.asarray(start)
    distances = {node: dict(enumerate(row)) for node, row in enumerate(hops)}
    return np.array(list(nx.kamada_kawai_layout(graph, dist=distances, pos=dict(enumerate(start))).values()))


def _classical_scaling(hops: Floats, named: list[int]) -> Floats:
    """Return positions by classical multidimensional scaling. If just two nodes are `named`, they go left and right."""
    squares = hops**2 - (hops**2).mean(axis=0)
    products = (squares.mean(axis=1, keepdims=True) - squares) / 2
    axes = []
    if len(named) == 2:
        axes.append((products[named[1]] - products[named[0]]) / hops[named[0], named[1]])
        products -= np.outer(axes[0], axes[0])
    values, vectors = np.linalg.eigh(products)
    axes += [vectors[:, rank] * math.sqrt(abs(values[rank])) for rank in (-1, -2)]
    return np.column_stack(axes[:2])
