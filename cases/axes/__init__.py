"""The axes of `netrel stress`. Along each, one quantity grows in families of cases whose truth is quick to find."""

import re

from cases.axes import (
    cut,
    degree,
    demand,
    levels,
    links,
    mesh,
    nodes,
    parallel,
    path,
    rarity,
    samples,
    shocks,
    spread,
    terminals,
    unreliability,
)
from cases.axes.axis import PREFIX, SUFFIXES
from cases.axes.documents import in_model
from cases.parts import Document
from cases.support.errors import InputError

_MODULES = rarity, unreliability, spread, links, nodes, path, cut, terminals, parallel, degree, mesh, samples
AXES = {module.AXIS.name: module.AXIS for module in (*_MODULES, shocks, levels, demand)}


def stress_document(name: str) -> Document | None:
    """Return the document of a case on an axis, or None if there is none of this name.

    >>> len(stress_document("stress-links-33-flow")["links"])
    33
    """
    if not name.startswith(PREFIX):
        return None
    for family in (family for axis in AXES.values() for family in axis.families):
        sizes = [point.size for point in family.points if point.size is not None]
        for model in family.models:
            pattern = f"{PREFIX}{family.name}{'-([0-9]{1,13})' if sizes else '()'}{SUFFIXES[model]}"
            if match := re.fullmatch(pattern, name):
                if sizes and not sizes[0] <= int(match[1]) <= sizes[-1]:
                    raise InputError(f"the sizes of this family are {sizes[0]:,} to {sizes[-1]:,}")
                return in_model(family.build(int(match[1] or 0)), model)
    return None
