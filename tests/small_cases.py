"""Random small case documents of every model, and their unreliability by brute force in exact fractions.

The brute force reads the document itself and uses NetworkX, so it shares nothing with the code under test.
"""

import csv
import itertools
import math
import random
from fractions import Fraction
from functools import cache
from pathlib import Path

import networkx as nx
from hypothesis import strategies as st

from cases.document import read_document

DATA = Path(__file__).parent / "data"

with (DATA / "truth.csv").open() as file:
    TRUTHS = list(csv.DictReader(file))  # from an independent implementation

ORDINARY = ("0.1", "0.3", "0.5", "0.02", "0.9", "1e-7")
EXTREME = ("0", "1")


def case_of(document):
    return read_document({"format": 1} | document, "small")


def plain_document(pairs, terminals, fail="eps", **more):
    return {"links": [{"from": a, "to": b, "fail": fail} for a, b in pairs], "terminals": terminals, **more}


@cache  # tests ask for it at each draw, and Hypothesis takes long to check a new strategy
def documents(model, directed=None, max_nodes=6, max_links=9, max_shocks=3):
    """A third are tangles of loops, parallel links and odd questions. The rest are meshes, which do not reduce."""
    meshed = st.sampled_from([False, True, True])
    limits = max_nodes, max_links, max_shocks
    return st.builds(
        lambda seed, mesh: random_document(random.Random(seed), model, directed, mesh, *limits), st.integers(0), meshed
    )


def random_document(rng, model, directed, meshed, max_nodes, max_links, max_shocks, rare=True):
    flow = model in "FD"
    directed = rng.random() < 0.4 if directed is None else directed
    count = rng.randint(4, max(4, min(max_nodes, 2 * max_links // 3 + 1))) if meshed else rng.randint(1, max_nodes)
    nodes = range(count)

    def chance():
        return rng.choice(EXTREME if rng.random() < (0.03 if meshed else 0.2) else ORDINARY[: 6 if rare else 5])

    def law():
        if not flow or rng.random() < 0.3:
            return {"fail": chance()}
        *low, top = sorted(rng.sample(range(5), rng.randint(2, 3)))
        if meshed:
            low[0] = 0
        choices = ["0.1", "0.25", "1e-6" if rare else "0.05", "0.4", "0"]
        return {"capacity": {level: rng.choice(choices) for level in low} | {top: "rest"}}

    pairs = [(rng.randrange(b), b) for b in nodes[1:] if meshed or rng.random() < 0.9]
    unused = [pair for pair in itertools.combinations(nodes, 2) if meshed and pair not in pairs]
    for _ in range((max_links if meshed else rng.randint(1, max_links)) - len(pairs)):
        pair = unused.pop(rng.randrange(len(unused))) if unused else (rng.choice(nodes), rng.choice(nodes))
        pairs.append(pair[::-1] if rng.random() < 0.3 else pair)
    rng.shuffle(pairs)
    document = {
        "directed": directed,
        "nodes": [{"id": node} for node in nodes],
        "links": [{"id": index, "from": a, "to": b} | law() for index, (a, b) in enumerate(pairs)],
        "shocks": [],
    }
    for _ in range(rng.randint(1, max_shocks) if model in "SD" else 0):
        if rng.random() < 0.4:
            rng.choice(document["nodes"])["fail"] = chance()
        else:
            hit = rng.choices(range(len(pairs)), k=rng.randint(1, 4))
            left = {link: rng.choice([0, 1, 2] if flow else [0, 0, 0, 0, 1]) for link in hit}
            document["shocks"].append({"fail": chance(), "links": left})

    some = rng.choices(nodes, k=rng.randint(1, 3))
    if not flow:
        return document | {"terminals": rng.choice([[0, count - 1], [0, count - 1, *some], "all", some])}
    amount = rng.randint(1, 3)
    supply, demand = {0: amount}, {count - 1: amount}
    if rng.random() < 0.5:
        supply = {0: amount + rng.randint(0, 2)} | {node: rng.randint(0, 2) for node in some[1:]}
        demand |= {rng.choice(nodes): rng.randint(0, 2)}
    return document | {"supply": supply, "demand": demand}


def brute_force(document):
    links = document["links"]
    laws = [law_of(link) for link in links]
    shocks = [(shock["fail"], shock["links"]) for shock in document["shocks"]]
    for node in document["nodes"]:
        if "fail" in node:
            shocks.append((node["fail"], {k["id"]: 0 for k in links if node["id"] in (k["from"], k["to"])}))
    laws += [[(hit, Fraction(fail)), ({}, 1 - Fraction(fail))] for fail, hit in shocks]
    total, known = Fraction(0), {}
    for state in itertools.product(*([entry for entry in law if entry[1]] for law in laws)):
        values = [value for value, _ in state]
        capacities = tuple(
            min([own, *(hit[link["id"]] for hit in values[len(links) :] if link["id"] in hit)])
            for link, own in zip(links, values, strict=False)
        )
        if capacities not in known:
            known[capacities] = document_fails(document, capacities)
        total += known[capacities] * math.prod(chance for _, chance in state)
    return total


def law_of(link):
    table = link.get("capacity") or {0: link["fail"], 1: "rest"}
    rest = 1 - sum(Fraction(chance) for chance in table.values() if chance != "rest")
    return [(level, rest if chance == "rest" else Fraction(chance)) for level, chance in table.items()]


def document_fails(document, capacities):
    graph = nx.DiGraph()
    graph.add_nodes_from(node["id"] for node in document["nodes"])
    for link, capacity in zip(document["links"], capacities, strict=True):
        ends = link["from"], link["to"]
        for a, b in [ends] if document["directed"] else [ends, ends[::-1]]:
            if capacity and a != b:
                graph.add_edge(a, b, capacity=capacity + graph.get_edge_data(a, b, {"capacity": 0})["capacity"])
    if "terminals" in document:
        first, *others = list(graph) if document["terminals"] == "all" else document["terminals"]
        return not set(others) <= {first} | nx.descendants(graph, first)
    graph.add_edges_from(("source", node, {"capacity": amount}) for node, amount in document["supply"].items())
    graph.add_edges_from((node, "sink", {"capacity": amount}) for node, amount in document["demand"].items())
    flow = nx.maximum_flow_value(graph, "source", "sink", flow_func=nx.flow.edmonds_karp)
    return flow < sum(document["demand"].values())
