"""The zero-variance kernel. It approximates u by α P(the likeliest cutset fails) + (1 − α) P(the pathset fails)."""

import math
from typing import NamedTuple

import numpy as np

from cases.network import Floats, Network
from cases.support.kernels import inline, kernel, routine
from estimators.methods.zero_variance.paths import Paths, begin_paths, decide_paths, new_paths, path_lengths, search
from estimators.methods.zero_variance.reductions import CHANGED, Reducer, begin, decided, new_reducer, reduce
from estimators.methods.zero_variance.route import Route, begin_route, decide_route, new_route, route_lengths
from estimators.parts.draws import Source, bernoulli, end_sample
from estimators.parts.networks.graph import Graph, contracted_graph_of, exponential_rates, graph_of
from estimators.parts.networks.max_flow import restart
from estimators.parts.networks.smallest_cut import SmallestCut, change, new_smallest_cut, size_up_to


class Cuts(NamedTuple):
    """The likeliest cutset, as a smallest cut. A link's capacity is −ln P(it fails), in tiny integer units."""

    cut: SmallestCut
    unit: float
    unbreakable: int  # more than all other capacities together


class Workspace(NamedTuple):
    graph: Graph
    cuts: Cuts
    paths: Paths
    route: Route  # in place of `paths`, if there are just two terminals
    reducer: Reducer
    reducing: bool


def new_workspace(network: Network, reducing: bool = False) -> Workspace:
    graph = graph_of(network) if network.directed else contracted_graph_of(network)
    m, may_fail = len(graph.fail), graph.fail > 0
    unbreakable = 2**62 // (m + 2)
    unit = 2 * max(float(exponential_rates(graph.fail[may_fail], graph.work[may_fail]).sum()), 1.0) / unbreakable
    feeds = {graph.root: unbreakable}
    cut = new_smallest_cut(
        len(graph.terminal), graph.ends, graph.directed, np.ones(m, np.int64), feeds, graph.terminals
    )
    return Workspace(
        graph, Cuts(cut, unit, unbreakable), new_paths(graph), new_route(graph), new_reducer(graph), reducing
    )


@inline
def _minus_log(probability: float, complement: float) -> float:
    return -math.log(probability) if probability < 0.5 else -math.log1p(-complement)


@inline
def _capacity(cuts: Cuts, fail: float, work: float) -> int:
    if fail == 0.0 or work == 0.0:
        return cuts.unbreakable if fail == 0.0 else 0
    return max(int(_minus_log(fail, work) / cuts.unit), 1)


@routine
def _log_cut_fails(cuts: Cuts, link: int, capacity: int) -> float:
    """Set one link's capacity, and return ln P(the likeliest cutset fails)."""
    change(cuts.cut, link, capacity)
    size = size_up_to(cuts.cut, cuts.unbreakable)
    return -size * cuts.unit if size < cuts.unbreakable else -math.inf


@inline
def _log_path_fails(length: float) -> float:
    return math.log(-math.expm1(-length))


@inline
def _mix(log_cut: float, log_path: float) -> tuple[float, float]:
    """Return the logarithm of the sum of the two terms, and the pathset's share of that sum."""
    if log_path == -math.inf:
        return log_cut, 0.0
    larger = max(log_cut, log_path)
    total = larger + math.log1p(math.exp(min(log_cut, log_path) - larger))
    return total, math.exp(log_path - total)


@routine
def _reduce(workspace: Workspace, fail: Floats, work: Floats) -> None:
    reduce(workspace.graph, workspace.reducer, fail, work)
    for link in workspace.reducer.changed[: workspace.reducer.counts[CHANGED]]:
        change(workspace.cuts.cut, link, _capacity(workspace.cuts, fail[link], work[link]))
    workspace.reducer.counts[CHANGED] = 0


@kernel
def sample_links(workspace: Workspace, path_weight: float, n: int, rng: Source) -> tuple[Floats, Floats, Floats]:
    """Draw samples, deciding the links in order. `path_weight` is 1 − α.

    Return the samples, the slope of each one's logarithm in ln((1 − α) / α), and the two approximations of u.
    """
    graph, cuts, paths, m = workspace.graph, workspace.cuts, workspace.paths, len(workspace.graph.fail)
    samples, slopes, at_start = np.empty(n), np.empty(n), np.zeros(2)
    fail, work, capacity, length = np.empty(m), np.empty(m), np.empty(m, np.int64), np.empty(m)
    for link in range(m):
        capacity[link] = _capacity(cuts, graph.fail[link], graph.work[link])
        paths.length[link] = length[link] = _minus_log(graph.work[link], graph.fail[link])
        change(cuts.cut, link, capacity[link])
    at_start[0], at_start[1] = math.exp(_log_cut_fails(cuts, 0, capacity[0])), -math.expm1(-search(graph, paths))
    by_cuts, by_paths = path_weight < 1.0, path_weight > 0.0
    by_route = by_paths and len(graph.terminals) == 1
    log_cut_weight, log_path_weight = math.log1p(-path_weight), math.log(path_weight)
    for sample in range(n):
        restart(cuts.cut.flow)
        for link in range(m):
            fail[link], work[link], paths.length[link] = graph.fail[link], graph.work[link], length[link]
            change(cuts.cut, link, capacity[link])
        if by_route:
            begin_route(workspace.route, paths.length)
        elif by_paths:
            begin_paths(graph, paths)
        if workspace.reducing:
            begin(graph, workspace.reducer)
            _reduce(workspace, fail, work)
        ratio, slope = 1.0, 0.0
        for link in range(m):
            if fail[link] == 0.0 or work[link] == 0.0:
                continue
            cut_down = cut_up = path_down = path_up = -math.inf
            is_fatal = False  # whether this link's failure would be the network's
            if by_cuts:
                cut_down = _log_cut_fails(cuts, link, 0)
                is_fatal = cut_down == 0.0
                cut_up = _log_cut_fails(cuts, link, cuts.unbreakable)
            if by_paths:
                if by_route:
                    length_down, length_up = route_lengths(workspace.route, paths.length, link)
                else:
                    length_down, length_up = path_lengths(graph, paths, link)
                path_down, path_up = _log_path_fails(length_down), _log_path_fails(length_up)
                is_fatal = length_down == math.inf
            down, down_share = _mix(log_cut_weight + cut_down, log_path_weight + path_down)  # ln of the approximate u
            up, up_share = _mix(log_cut_weight + cut_up, log_path_weight + path_up)
            gain = math.exp(up - down)  # the fraction of the unreliability that is left if the link works
            total = fail[link] + work[link] * gain
            tilted_fail, tilted_work = fail[link] / total, work[link] * gain / total
            failed = bernoulli(rng, tilted_fail, tilted_work)
            ratio *= total if failed else total / gain
            slope += (down_share - up_share) * (-tilted_work if failed else tilted_fail)
            if failed and is_fatal:
                break
            fail[link], work[link] = (1.0, 0.0) if failed else (0.0, 1.0)
            if by_cuts and failed:
                change(cuts.cut, link, 0)
            if by_route:
                decide_route(workspace.route, paths.length, link, failed)
            elif by_paths:
                decide_paths(graph, paths, link, failed)
            if workspace.reducing:
                decided(graph, workspace.reducer, link, not failed)
                _reduce(workspace, fail, work)
        samples[sample], slopes[sample] = ratio, slope
        end_sample(rng)
    return samples, slopes, at_start
