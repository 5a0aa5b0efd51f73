"""Random small cases with suppliers, a limit on length and a common hazard, and their u by brute force.

Like `small_cases`, the brute force reads the document itself. Lengths are exact fractions, and a hazard is integrated
by SciPy's adaptive quadrature.
"""

import itertools
import math
import random
from fractions import Fraction

import networkx as nx
import numpy as np
from scipy.integrate import quad
from scipy.stats import norm

from tests.small_cases import document_fails, law_of, random_document

LENGTHS = (0, 0.1, 0.2, 0.3, 1, 1.1, 2.5)  # whose sums often meet a limit exactly, but not in doubles
LOADINGS = (0, 0.2, 0.5, 0.7, 0.9)


def featured_document(seed, model, features, directed=None, links=7, rare=True, loadings=LOADINGS):
    """A flow case gets only the hazard."""
    rng = random.Random(seed)
    document = random_document(rng, model, directed, rng.random() < 0.8, 6, links, 2, rare)
    nodes = [node["id"] for node in document["nodes"]]
    if "supplied-by" in features and model in "IS":
        document["supplied_by"] = [0, *rng.choices(nodes, k=rng.randint(1, 2))][rng.random() < 0.3 :]
    if "max-length" in features and model in "IS":
        if rng.random() < 0.7:
            for link in document["links"]:
                link["length"] = rng.choice(LENGTHS)
        farthest = max(_distances(document, [1] * len(document["links"])), default=0)
        slack = Fraction(rng.choice(["0", "0.1", "0.3", "1", "1.2", "2"]))
        document["max_length"] = float(slack + (farthest if farthest < math.inf else 0))
    if "correlation" in features:
        document["correlation"] = rng.choice([0.05, 0.3, 0.6])
        for part in [*document["links"], *document["shocks"], *(x for x in document["nodes"] if "fail" in x)]:
            if rng.random() < 0.5:
                part["loading"] = rng.choice(loadings)
    return document


def featured_brute_force(document):
    links, usual = document["links"], math.sqrt(document.get("correlation", 0))
    shocks = [(shock, shock["links"]) for shock in document["shocks"]]
    for node in (node for node in document["nodes"] if "fail" in node):
        shocks.append((node, {k["id"]: 0 for k in links if node["id"] in (k["from"], k["to"])}))
    laws = [sorted(law_of(link)) for link in links]
    laws += [[(hit, Fraction(part["fail"])), ({}, 1 - Fraction(part["fail"]))] for part, hit in shocks]
    laws = [[entry for entry in law if entry[1]] for law in laws]
    failed, known = [], {}
    for state in itertools.product(*(range(len(law)) for law in laws)):
        values = [law[index][0] for law, index in zip(laws, state, strict=True)]
        capacities = tuple(
            min([own, *(hit[link["id"]] for hit in values[len(links) :] if link["id"] in hit)])
            for link, own in zip(links, values, strict=False)
        )
        if capacities not in known:
            known[capacities] = _fails(document, capacities)
        failed += [state] if known[capacities] else []
    loadings = np.array([part.get("loading", usual) for part in [*links, *(part for part, _ in shocks)]])
    if not (loadings.any() and failed):
        return float(sum(math.prod(law[k][1] for law, k in zip(laws, state, strict=True)) for state in failed))
    return _integral(laws, loadings, np.array(failed))


def _integral(laws, loadings, failed):
    totals = [[sum(chance for _, chance in law[:k]) for k in range(5)] for law in laws]
    cuts = np.array([[norm.ppf(float(p)) if p < 0.5 else norm.isf(float(1 - p)) for p in row] for row in totals])
    spread = np.sqrt(1 - loadings**2).clip(1e-100)[:, None]

    def integrand(z):
        below = norm.cdf((cuts - loadings[:, None] * z) / spread)
        return norm.pdf(z) * np.diff(below)[np.arange(len(laws)), failed].prod(axis=1).sum()

    jumps = cuts[loadings == 1]
    breaks = sorted({*range(-16, 10, 2), *jumps[np.isfinite(jumps)]})
    return quad(integrand, -20, 12, points=breaks, epsabs=0, epsrel=1e-10, limit=500)[0]


def _fails(document, capacities):
    if "terminals" not in document:
        return document_fails(document, capacities)
    farthest = max(_distances(document, capacities))
    return farthest == math.inf or farthest > Fraction(str(document.get("max_length", 10**6)))


def _distances(document, capacities):
    graph = nx.empty_graph(
        [x["id"] for x in document["nodes"]], nx.MultiDiGraph if document["directed"] else nx.MultiGraph
    )
    for link, capacity in zip(document["links"], capacities, strict=True):
        if capacity:
            graph.add_edge(link["from"], link["to"], weight=Fraction(str(link.get("length", 1))))
    terminals = list(graph) if document["terminals"] == "all" else document["terminals"]
    found = nx.multi_source_dijkstra_path_length(graph, set(document.get("supplied_by", terminals[:1])))
    return [found.get(terminal, math.inf) for terminal in terminals]
