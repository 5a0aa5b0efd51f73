"""Case documents from lists of links, and the same case in each model."""

from collections.abc import Sequence

from cases.network import Model
from cases.parts import FORMAT, Document

Row = tuple[int, int, str | float]  # a link's ends, and its failure probability


def document_of(rows: Sequence[Row], terminals: Sequence[int] | str) -> Document:
    links = [{"id": f"e{k + 1}", "from": a, "to": b, "fail": fail} for k, (a, b, fail) in enumerate(rows)]
    nodes = [{"id": node} for node in range(1 + max((max(a, b) for a, b, _ in rows), default=0))]
    listed = terminals if terminals == "all" else list(terminals)
    return {"format": FORMAT, "nodes": nodes, "links": links, "terminals": listed}


def bridge(fails: Sequence[str | float], nodes: Sequence[int] = (0, 1, 2, 3)) -> Document:
    """Return the bridge between the first and the last of these four nodes."""
    s, a, b, t = nodes
    ends = (s, a), (s, b), (a, b), (a, t), (b, t)
    return document_of([(*pair, fail) for pair, fail in zip(ends, fails, strict=True)], [s, t])


def in_model(document: Document, model: Model) -> Document:
    """Return the case in this model.

    For flow, one unit goes to each terminal after the first. For shocks, one takes over the last link's failure.
    """
    if model in (Model.SHOCKS, Model.FLOW_SHOCKS) and "shocks" not in document:
        last = document["links"][-1]
        chance = last["fail"] if "fail" in last else last["capacity"].pop(0)
        document["shocks"] = [{"fail": chance, "links": [last["id"]]}]
        if "fail" in last:
            last["fail"] = 0
    if model in (Model.FLOW, Model.FLOW_SHOCKS) and "terminals" in document:
        source, *sinks = document.pop("terminals")
        for link in document["links"]:
            link["capacity"] = {0: link.pop("fail"), len(sinks): "rest"}
        document |= {"supply": {source: len(sinks)}, "demand": dict.fromkeys(sinks, 1)}
    return document
