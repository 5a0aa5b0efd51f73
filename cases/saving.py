"""The writer of case files."""

import json
from decimal import Context, Decimal, Inexact
from fractions import Fraction
from functools import lru_cache
from typing import Any

from cases.expression import MAX_LENGTH, Expression
from cases.parts import FORMAT, FORMAT_WITH_FEATURES, Document, Link, Parts
from cases.support.errors import InputError

_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "**": 3}
_ATOM = 4


@lru_cache(maxsize=4096)
def expression_text(expression: Expression) -> str:
    """Return text that parses to exactly the same value.

    >>> from cases.expression import parse
    >>> expression_text(parse("(1 - (eps - 1e-3)) * exp(-eps) / (2**3)**eps"))
    '(1-(eps-0.001))*exp(0-eps)/(2**3)**eps'
    """
    return _text(expression)[0]


def _text(expression: Expression) -> tuple[str, int]:
    """Return the text of an expression, and the precedence of its outermost operation."""
    operation, operands = expression.operation, [_text(operand) for operand in expression.operands]
    if operation == "number":
        return _number(expression.value)
    if operation not in _PRECEDENCE:
        return operation + "".join(f"({text})" for text, _ in operands), _ATOM
    precedence = _PRECEDENCE[operation]
    least = [precedence + 1 if operation == "**" else precedence, *[precedence + 1] * (len(operands) - 1)]
    parts = [text if actual >= needed else f"({text})" for (text, actual), needed in zip(operands, least, strict=True)]
    return operation.join(parts), precedence


def _number(value: Fraction) -> tuple[str, int]:
    try:
        exact = Context(MAX_LENGTH, traps=[Inexact]).divide(Decimal(value.numerator), Decimal(value.denominator))
    except Inexact:
        return str(value), _PRECEDENCE["/"] if value > 0 else 0
    return str(exact).lower(), _ATOM if value >= 0 else 0


def case_text(case: Parts) -> str:
    """Return the text of a case file, with one line for each node, link and shock."""
    ids = _link_ids(case)
    failures = {shock.node: shock.strike for shock in case.shocks if shock.node is not None}
    nodes = [
        _without_none(id=node.id, label=node.label, fail=_checked_text(failures.get(index)), position=node.position)
        | _without_none(loading=node.loading)
        for index, node in enumerate(case.nodes)
    ]
    links = [
        _without_none(id=link_id)
        | {"from": case.nodes[link.tail].id, "to": case.nodes[link.head].id}
        | _levels(link)
        | _without_none(length=link.length, loading=link.loading)
        for link_id, link in zip(ids, case.links, strict=True)
    ]
    shocks = [
        {"fail": _checked_text(shock.strike), "links": {ids[link]: left for link, left in shock.leaves}}
        | _without_none(loading=shock.loading)
        for shock in case.shocks
        if shock.node is None
    ]
    suppliers = [case.nodes[node].id for node in case.suppliers] or None
    features = _without_none(supplied_by=suppliers, max_length=case.max_length, correlation=case.correlation)
    is_new = features or case.has_lengths or any("loading" in entry for entry in (*nodes, *links, *shocks))
    document: Document = {
        "format": FORMAT_WITH_FEATURES if is_new else FORMAT,
        "name": case.name,
        "directed": case.directed,
    }
    if case.terminals:
        all_nodes = case.terminals == tuple(range(len(nodes)))
        document["terminals"] = "all" if all_nodes else [case.nodes[node].id for node in case.terminals]
    else:
        for key, amounts in (("supply", case.supply), ("demand", case.demand)):
            document[key] = {case.nodes[node].id: amount for node, amount in amounts}
    lines = [f"  {_json(key)}: {_json(value)}" for key, value in (document | features).items()]
    for key, entries in (("nodes", nodes), ("links", links), ("shocks", shocks)):
        if entries or key != "shocks":
            lines.append(f'  "{key}": [\n' + ",\n".join(f"    {_json(entry)}" for entry in entries) + "\n  ]")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _without_none(**entries: Any) -> Document:
    return {key: value for key, value in entries.items() if value is not None}


def _checked_text(expression: Expression | None) -> str | None:
    text = None if expression is None else expression_text(expression)
    if text and len(text) > MAX_LENGTH:
        raise InputError(f"the probability {text[:40]}... is past a case file's limit of {MAX_LENGTH} characters")
    return text


def _levels(link: Link) -> Document:
    if link.plain:
        return {"fail": _checked_text(link.levels[0].probability)}
    return {"capacity": {v.capacity: "rest" if v.rest else _checked_text(v.probability) for v in link.levels}}


def _link_ids(case: Parts) -> list[str | None]:
    """Return the id of each link, making one up for a link that a shock hits and that has none."""
    ids = [link.id for link in case.links]
    taken = set(ids)
    for index in sorted({link for shock in case.shocks if shock.node is None for link, _ in shock.leaves}):
        if ids[index] is None:
            name = str(index + 1)
            while name in taken:
                name += "'"
            ids[index] = name
    return ids
