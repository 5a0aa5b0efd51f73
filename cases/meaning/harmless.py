"""The names of attributes that are known to be harmless. Any other attribute that is not used gets a warning."""

import re
from collections.abc import Collection
from enum import Enum, auto

from cases.support.tables import plain, vocabulary


class Subject(Enum):
    """What an attribute is about, which decides when it is harmless."""

    DRAWING = auto()  # always
    EQUIPMENT = auto()  # always
    DESCRIPTION = auto()  # unless its words say something about the question
    IDENTIFIER = auto()  # unless links share one, as those in a duct do
    DISTANCE = auto()  # unless a limit on length finds no lengths
    CAPACITY = auto()  # unless a flow question leaves open which capacity is meant
    LOSS = auto()  # unless the question is about flow


_OWNER = re.compile("^(link|edge|line|branch|pipe|node|vertex|bus|shared|from|to|source|target|start|end)")
_NAMES = {
    Subject.DRAWING: vocabulary("""
        x y z x0 y0 x1 y1 x2 y2 lat lon lng long latitude longitude easting northing elevation altitude pos position
        positionx positiony posx posy xcoord ycoord coord coords coordinates geometry geom geo wkt thegeom crs srid
        color colour colors fill stroke opacity alpha style shape size radius width height thickness dashes curved
        font icon image graphics labelgraphics anchor viz selected isgroup gid layout rgb key id index suid
        osmid internal hyperedge geocodeid geocodecountry geocodeappend streetcount
        degree indegree outdegree weighteddegree modularityclass eccentricity pagerank pageranks
    """),
    Subject.EQUIPMENT: vocabulary("""
        resistance reactance susceptance conductance impedance voltage kv basekv vnom vnkv tap tapratio
        trratio ratio shift angle phaseshift angmin angmax diameter roughness material conductor price toll
        population speedunits
    """),
    Subject.DESCRIPTION: vocabulary("""
        name title description desc comment comments note notes remark remarks tag tags url tooltip owner operator
        vendor country city region province county area zone address location linklabel linktype linknote
        interaction
    """),
    Subject.DISTANCE: vocabulary("cost traveltime freeflowtime delay latency speed speedlimit maxspeed"),
    Subject.CAPACITY: vocabulary("""
        cap ratea rateb ratec snom pnom mva mw bandwidth linkspeed linkspeedraw lanes ampacity
    """),
    Subject.LOSS: vocabulary("loss losses efficiency"),
}
_ENDINGS = {
    Subject.DRAWING: re.compile("colou?r$|centrality$"),
    Subject.EQUIPMENT: re.compile(".cost$"),
    Subject.CAPACITY: re.compile("(capacity|(?<!ope)rating)(mw|mva|[gm]bps)?$"),
}
_IDENTIFIER = re.compile(r"(?:^|[\W_])(?i:u?u?id|ref|code)$|[a-z]I[Dd]$")
_OF_NODES = vocabulary("type kind group category class label state")
_OF_GRAPHS = vocabulary("""
    id label author creator created createddate createdwith date version license licence copyright citation
    multigraph hierarchic simplified stats nodedefault edgedefault networkmetadata
""")
_OF_THE_ZOO = vocabulary("""
    access backbone classification commercial customer datemodifier datemonth dateobtained datetype dateyear developed
    geoextent geolocation ix lastaccess lastprocessed layer network networkdate provenance source sourcegitversion
    svnversion testbed toolsetversion transit type
""")


def subject_of(name: str, stem: str, beside: Collection[str], of_nodes: bool = False) -> Subject | None:
    """Return what an attribute is known to be about, or None. `beside` has the stems of all the attributes."""
    if stem in ("r", "g", "b"):  # r alone may be a reliability or a repair time
        return Subject.EQUIPMENT if "r" in beside and ("x" in beside or {"g", "b"} <= set(beside)) else None
    if of_nodes and stem in _OF_NODES:
        return Subject.DESCRIPTION
    for spelling in (stem, _OWNER.sub("", stem), plain(name)):
        if subject := next((subject for subject, names in _NAMES.items() if spelling in names), None):
            return subject
    if _IDENTIFIER.search(name):
        return Subject.IDENTIFIER
    return next((subject for subject, ending in _ENDINGS.items() if ending.search(stem)), None)


def describes_a_graph(name: str) -> bool:
    """Return whether an attribute of a whole graph only says what the graph is, or how to draw it."""
    known = _OF_GRAPHS, _OF_THE_ZOO, _NAMES[Subject.DRAWING], _NAMES[Subject.DESCRIPTION]
    return any(plain(name).removeprefix("shared") in names for names in known)
