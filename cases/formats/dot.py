"""The reader of Graphviz DOT. pydot is too slow at our size limits, and pygraphviz needs Graphviz itself."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise, product
from typing import NamedTuple

from cases.document import check_link_count
from cases.formats.topology import MAX_DEPTH, Attributes, Topology, arrowheads, refuse_past_limits
from cases.support.errors import InputError, listed, quoted
from cases.support.names import tidy
from cases.support.tables import vocabulary

_SPACE = r"(?:\s++|//[^\n]*+|#[^\n]*+|/\*(?:[^*]++|\*(?!/))*+\*/)*+"
# The start of a DOT file. It must not match a line of an edge list, such as: graph theory {}
START = rf"""{_SPACE}(?:strict\s++)?(?:di)?graph\b\s*+(?:"[^"]*+"|[^\n{{]{{0,100}}+){_SPACE}\{{(?!\}}\n\S|')"""
_TOKEN = re.compile(
    _SPACE + r'(?:(?P<mark>--|->|[{}\[\];,=:+])|"(?P<string>(?:[^"\\]++|\\.)*+)"|(?P<html><)'
    r"|(?P<word>-?(?:\.\d++|\d++(?:\.\d*+)?)(?:[eE][-+]?\d++)?(?![\w.])|[\w\x80-\U0010ffff]++(?!\.))|(?P<end>\Z)|(?P<stray>.))",
    re.S,
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
# The attributes with which Graphviz only lays a graph out and draws it.
_STYLES = vocabulary("""
    dir arrowhead arrowtail arrowsize key color colorscheme fillcolor bgcolor pencolor penwidth style class layer layers
    fontname fontnames fontpath fontsize fontcolor labelfontname labelfontsize labelfontcolor labelangle labeldistance
    labelfloat labelloc labeljust lp xlp head_lp tail_lp lwidth lheight bb rects decorate constraint minlen samehead
    sametail headport tailport headclip tailclip nojustify shape width height fixedsize peripheries regular sides skew
    distortion orientation margin pad pin group image imagepos imagescale gradientangle rank rankdir ranksep nodesep
    newrank clusterrank cluster compound concentrate ordering outputorder splines overlap overlap_scaling sep esep
    layout mode model start root size ratio dpi resolution center rotate landscape page pagedir pack packmode charset
    forcelabels scale normalize mindist maxiter epsilon K href URL stylesheet xdotversion
    _draw_ _ldraw_ _hdraw_ _tdraw_ _hldraw_ _tldraw_
""")
_MAX_TOKENS = 5_000_000


class _Token(NamedTuple):
    kind: str  # the punctuation or keyword itself, "name" or "end"
    text: str
    line: int


class _Subgraph(NamedTuple):
    """A graph or subgraph. A later block of the same name, in the same parent, opens it again."""

    own: dict[str, Attributes]  # the defaults that it has set, for "node" and "edge"
    defaults: dict[str, Attributes]  # its parent's, and then its own
    members: dict[str, None]
    named: dict[str, "_Subgraph"]  # its own subgraphs

    @classmethod
    def new(cls) -> "_Subgraph":
        return cls({"node": {}, "edge": {}}, {"node": {}, "edge": {}}, {}, {})


def read_dot(text: str) -> Topology:
    refuse_past_limits(text, r'[\w"}>]\s*+-[->]\s*+[\w"{<]')
    return _Parser(text).graph()


def _tokens(text: str) -> Iterator[_Token]:
    position, line = 0, 1
    too_long = InputError(f"it is past the limit of {_MAX_TOKENS:,} tokens")
    if sum(map(text.count, ";=[]")) >= _MAX_TOKENS:  # a quick count, which saves reading millions of tokens
        raise too_long
    for _ in range(_MAX_TOKENS):
        match = _TOKEN.match(text, position)
        assert match
        assert match.lastgroup
        kind, word = match.lastgroup, match[match.lastgroup]
        line += text.count("\n", position, match.start(kind))
        position = match.end()
        if kind == "stray":
            cause = "a quotation mark is not closed" if word == '"' else f"{quoted(word)} needs quotation marks"
            raise InputError(f"line {line}: not valid DOT: {cause}")
        if kind == "html":
            position = _html_end(text, position, line)
            word = text[match.end() : position - 1]
        if kind == "mark" or (kind == "word" and word.lower() in _KEYWORDS):
            yield _Token(word.lower(), word, line)
        else:
            yield _Token("end" if kind == "end" else "name", word.replace("\\\n", "").replace('\\"', '"'), line)
        line += word.count("\n")
    raise too_long


def _html_end(text: str, start: int, line: int) -> int:
    depth = 1
    for bracket in re.compile("[<>]").finditer(text, start):
        if not (depth := depth + (1 if bracket[0] == "<" else -1)):
            return bracket.end()
    raise InputError(f"line {line}: not valid DOT: a < is not closed")


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = _tokens(text)
        self._next = next(self._tokens)
        self._topology = Topology("Graphviz DOT")
        self._strict, self._merged = False, 0
        self._links: dict[tuple[object, ...], Attributes] = {}  # those that a later statement can name again

    def graph(self) -> Topology:
        topology = self._topology
        self._strict = self._take("strict")
        topology.directed = self._take("digraph") or not self._expect("graph")
        if self._next.kind == "name":
            self._name()
        self._block(_Subgraph.new(), depth=1)
        self._take(";")
        if self._next.kind in ("strict", "graph", "digraph"):
            raise InputError(f"line {self._next.line}: a second graph starts here, and a case is one")
        self._expect("end")
        if self._merged:
            topology.notes.append(f"{self._merged:,} repeats of a link are that link, by `strict` or by their key.")
        for entry in (*topology.links, *topology.nodes.values()):
            for name in [name for name, value in entry.attributes.items() if not value]:
                del entry.attributes[name]  # an empty attribute undoes a default
        if hidden := [link.place for link in topology.links if "invis" in link.attributes.get("style", "")]:
            topology.warnings.append(f"Invisible edges are read as links: {listed(hidden)}.")
        for index, link in enumerate(topology.links):
            styles = {name: link.attributes.pop(name) for name in (_STYLES | {"pos"}) & link.attributes.keys()}
            if styles.keys() & {"dir", "arrowhead"}:
                way = styles.get("dir", "forward" if topology.directed else "none").lower()
                at_tail = way in ("back", "both") and styles.get("arrowtail") != "none"
                at_head = way in ("forward", "both") and styles.get("arrowhead") != "none"
                topology.links[index] = arrowheads(link, at_tail, at_head)
        topology.harmless |= _STYLES
        for node in topology.nodes.values():
            if "pos" in node.attributes:
                node.attributes["pos"] = node.attributes["pos"].rstrip("!").split(",")[:2]
            if "label" in node.attributes:
                node.attributes["label"] = re.sub(r"\\[nlr]", " ", node.attributes["label"].replace(r"\N", node.id))
        return topology

    def _take(self, kind: str) -> bool:
        """Consume the next token if it is of this kind, and return whether it was."""
        if (found := self._next.kind == kind) and kind != "end":
            self._next = next(self._tokens)
        return found

    def _expect(self, kind: str) -> bool:
        if not self._take(kind):
            if self._next.kind == "end":
                raise InputError("the DOT graph is not closed, so the file may have been cut short")
            wanted = {"name": "a name", "end": "the end"}.get(kind, quoted(kind))
            raise InputError(f"line {self._next.line}: not valid DOT: expected {wanted} at {quoted(self._next.text)}")
        return True

    def _name(self) -> str:
        parts: list[str] = []
        while not parts or self._take("+"):
            parts.append(self._next.text)
            self._expect("name")
        return "".join(parts)

    def _block(self, scope: _Subgraph, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise InputError(f"line {self._next.line}: the DOT is nested more than {MAX_DEPTH} deep")
        self._expect("{")
        while not self._take("}"):
            if self._take("graph"):
                self._set(self._attributes())
            elif (kind := self._next.kind) in ("node", "edge"):
                self._take(kind)
                scope.own[kind] |= self._attributes()
                scope.defaults[kind] |= scope.own[kind]
            elif not self._take(";"):
                self._statement(scope, depth)

    def _set(self, attributes: Attributes) -> None:
        """Keep the attributes of the graph or of a subgraph. No link inherits them."""
        self._topology.attributes.update({name: value for name, value in attributes.items() if value})

    def _attributes(self) -> Attributes:
        found = {}
        while self._take("["):
            while not self._take("]"):
                key = self._name()
                found[key] = self._name() if self._take("=") else "true"
                if not self._take(","):
                    self._take(";")
        return found

    def _statement(self, scope: _Subgraph, depth: int) -> None:
        place, starts_with_node = f"line {self._next.line}", self._next.kind == "name"
        groups = [self._nodes(scope, depth)]
        right, wrong = ("->", "--") if self._topology.directed else ("--", "->")
        while self._take(right):
            groups.append(self._nodes(scope, depth))
        if self._next.kind == wrong:
            kind = "digraph" if self._topology.directed else "graph"
            raise InputError(f"line {self._next.line}: the edges of a {kind} are written {right}, and not {wrong}")
        attributes = self._attributes()
        if starts_with_node and len(groups) == 1:
            for name in groups[0]:
                self._topology.nodes[name].attributes.update(attributes)
        elif len(groups) == 1:  # Graphviz ignores attributes after a subgraph
            self._topology.report("a subgraph's", attributes, _STYLES)
        for tails, heads in pairwise(groups):
            repeats = self._merged // 10  # a repeat adds no link but takes time, so ten count as one
            check_link_count(len(self._topology.links) + repeats + len(tails) * len(heads))
            for ends in product(tails, heads):
                self._link(place, ends, scope.defaults["edge"], attributes)

    def _nodes(self, scope: _Subgraph, depth: int) -> Collection[str]:
        """Parse one side of an edge, a list of nodes or a subgraph, and return its nodes. A setting a=b has none."""
        if self._take("subgraph") or self._next.kind == "{":
            inner = _Subgraph.new()
            if self._next.kind == "name":
                inner = scope.named.setdefault(self._name(), inner)
            inner.defaults.update({kind: scope.defaults[kind] | own for kind, own in inner.own.items()})
            if self._next.kind == "{":
                self._block(inner, depth + 1)
            scope.members.update(inner.members)
            return inner.members
        names: list[str] = []
        while not names or self._take(","):
            place, name = f"line {self._next.line}", self._name()
            if not names and self._take("="):
                self._set({name: self._name()})
                return []
            while self._take(":"):  # a port is a point on its node
                self._name()
            self._topology.name_node(place, name, scope.defaults["node"])
            names.append(tidy(name))
        scope.members.update(dict.fromkeys(names))
        return names

    def _link(self, place: str, ends: tuple[str, str], defaults: Attributes, stated: Attributes) -> None:
        key = (*(ends if self._topology.directed else sorted(ends)), None if self._strict else stated.get("key"))
        if key in self._links:
            self._links[key].update(stated)
            self._merged += 1
            return
        attributes = defaults | stated
        self._topology.add_link(place, *ends, attributes, attributes.pop("id", None))
        if self._strict or "key" in stated:
            self._links[key] = attributes
