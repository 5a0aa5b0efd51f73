"""A network whose probabilities are expressions in ε, and the question asked of it."""

from __future__ import annotations

import math
import numbers
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import chain, islice
from typing import Any

import mpmath
import numpy as np

from cases.doubles import Doubles
from cases.expression import ONE, Expression, total
from cases.network import Floats, Ints, Model, Network
from cases.parts import MAX_AMOUNT, MAX_DEMANDS, Level, Link, Node, Parts
from cases.saving import case_text
from cases.sketch import is_drawable, sketch_of
from cases.support.errors import InputError, located, quoted, require_count, unknown

SUM_TOLERANCE = 1e-12  # so that a table of rounded doubles still counts as summing to 1
_LENGTH_ROUNDING = 1e-12  # so that 0.1 + 0.2 is within 0.3, in whatever order a path is added up


@dataclass(frozen=True, slots=True)
class Reading:
    """A record of how a case was read from another program's file."""

    format: str | None = None
    notes: tuple[str, ...] = ()  # what was taken from where, and the defaults that were used
    warnings: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()  # attributes of the links
    source: str | None = None  # of the links' probabilities, in words; None unless the case is from a file or a graph
    terminals_assumed: bool = False
    ordered: bool = False  # whether a link from b to a is likely to be one from a to b, listed again
    lengths: str | None = None  # the attribute that gave the links' lengths
    sources: tuple[str, ...] = ()  # the ids of its reservoirs, tanks or generators, if they were asked for


@dataclass(frozen=True, repr=False)
class Case(Parts):
    """A network and a question about it. Get one from `cases.load`, `from_networkx` or `from_frame`.

    `name`, `model`, `uses_eps`, `at` and `to_json` are public; the other members serve netrel's own packages.
    """

    origin: tuple[str, ...] = field(default=(), compare=False)  # the command-line words that load it again
    reading: Reading = field(default=Reading(), compare=False)

    def __repr__(self) -> str:
        return f"<Case {self.name!r}: {len(self.nodes)} nodes, {len(self.links)} links, {self.model.description}>"

    def _repr_svg_(self) -> str:
        """Return the drawing that a notebook shows."""
        from cases.drawing import network_figure, summary_figure
        from cases.support.figures import exported

        if is_drawable(self):
            return exported(network_figure(sketch_of(self), warnings=self.reading.warnings), "svg").decode()
        ends = (
            (self.terminals, "terminals"),
            (self.suppliers, "suppliers"),
            (self.supply, "sources"),
            (self.demand, "sinks"),
        )
        kind = "arcs" if self.directed else "links"
        lines = [
            self.name,
            f"{len(self.nodes):,} nodes and {len(self.links):,} {kind}: too many to draw",
            self.model.description,
            ", ".join(f"{name}: {len(found):,}" for found, name in (*ends, (self.shocks, "shocks")) if found),
            *(f"Warning: {warning}" for warning in self.reading.warnings),
        ]
        return exported(summary_figure(lines), "svg").decode()

    @property
    def model(self) -> Model:
        if self.terminals:
            return Model.SHOCKS if self.shocks else Model.INDEPENDENT
        return Model.FLOW_SHOCKS if self.shocks else Model.FLOW

    @property
    def place(self) -> str:
        """The name that messages use for the case."""
        return self.origin[0] if self.origin else self.name

    @cached_property
    def uses_eps(self) -> bool:
        """Whether any probability depends on ε."""
        in_links = any(level.probability.uses("eps") for link in self.links for level in link.levels)
        return in_links or any(shock.strike.uses("eps") for shock in self.shocks)

    def at(self, eps: float | None = None) -> Network:
        """Return the network at one ε. Leave `eps` out if all probabilities are constants.

        Raises `InputError` if a probability falls outside [0, 1] there.
        """
        self._check_eps(eps)
        doubles = Doubles(eps)
        with located(self.place if eps is None else f"{self.place} at eps = {float(eps):.15g}"):
            tables = self._checked_tables(doubles, range(len(self.links)))
            self._check_shocks(doubles, range(len(self.shocks)))
        return replace(self._network(tables, doubles.of, np.float64), eps=None if eps is None else float(eps))

    def to_json(self) -> str:
        """Return the text of a case file that loads as this case."""
        return case_text(self)

    def tabulate(self, value: Callable[[Expression], Any], dtype: type) -> Network:
        """Return the network's arrays, with each probability computed by `value` in any arithmetic."""
        value = cache(value)
        return self._network([[value(level.probability) for level in link.levels] for link in self.links], value, dtype)

    def _network(self, tables: list[list[Any]], value: Callable[[Expression], Any], dtype: type) -> Network:
        """Return the network's arrays. `tables` holds the probability of each level of each link."""

        def amounts(pairs: tuple[tuple[int, int], ...]) -> Ints:
            by_node = dict(pairs)
            return _ints(by_node.get(node, 0) for node in range(len(self.nodes)))

        fail, work = [], []
        for link, table in zip(self.links, tables, strict=True):
            if len(table) == 2 and link.levels[0].capacity == 0 < link.levels[1].capacity:
                fail.append(table[0])
                work.append(table[1])
            else:
                fail.append(value(total(level.probability for level in link.levels if level.capacity == 0)))
                work.append(value(total(level.probability for level in link.levels if level.capacity > 0)))
        leaves = [pair for shock in self.shocks for pair in shock.leaves]
        max_length, length = self.limit_and_lengths()
        return Network(
            model=self.model,
            directed=self.directed,
            node_count=len(self.nodes),
            links=_ints(end for link in self.links for end in (link.tail, link.head)).reshape(-1, 2),
            fail=np.fromiter(fail, dtype),
            work=np.fromiter(work, dtype),
            terminals=_ints(self.terminals),
            supply=amounts(self.supply),
            demand=amounts(self.demand),
            level_start=np.cumsum(_ints([0, *map(len, tables)])),
            level_capacity=_ints(level.capacity for link in self.links for level in link.levels),
            level_probability=np.fromiter(chain.from_iterable(tables), dtype),
            shock_strike=np.fromiter((value(shock.strike) for shock in self.shocks), dtype),
            shock_spare=np.fromiter((value(shock.strike.complement()) for shock in self.shocks), dtype),
            shock_start=np.cumsum(_ints([0, *(len(shock.leaves) for shock in self.shocks)])),
            shock_link=_ints(link for link, _ in leaves),
            shock_capacity=_ints(capacity for _, capacity in leaves),
            suppliers=_ints(self.suppliers),
            max_length=max_length,
            length=length,
            loading=self.loadings,
        )

    def limit_and_lengths(self) -> tuple[float | None, Floats]:
        """Return `max_length` and `length` as a `Network` has them."""
        if self.max_length is None:
            return None, np.zeros(0)
        length = np.array([1.0 if link.length is None else link.length for link in self.links])
        adds_exactly = (length == np.floor(length)).all() and self.max_length < 2**52
        return self.max_length * (1 if adds_exactly else 1 + _LENGTH_ROUNDING), length

    @property
    def loadings(self) -> Floats:
        """Each link's and then each shock's loading on the common hazard; empty if all are 0."""
        usual = math.sqrt(self.correlation or 0.0)
        found = np.array([usual if own is None else own for own in self.own_loadings])
        return found if found.any() else np.zeros(0)

    def with_demand(self, amount: int) -> Case:
        """Return the same flow case with a total demand of `amount`. `exact.demand_curve` states the rules."""
        if self.terminals:
            raise InputError(f"{self.place}: a demand applies to a flow case, and this one asks about connectivity")
        amount = require_count("a demand", amount, 0)
        if amount > MAX_AMOUNT:
            raise InputError(f"a demand of {amount} is past the limit of {MAX_AMOUNT:.0e}")
        supply = self.supply
        if len(supply) == 1 and supply[0][1] == sum(wanted for _, wanted in self.demand):
            supply = ((supply[0][0], amount),)
        if len(self.demand) == 1:
            return replace(self, supply=supply, demand=((self.demand[0][0], amount),))
        drain = len(self.nodes)
        drains = tuple(Link(None, sink, drain, (Level(wanted, ONE),)) for sink, wanted in self.demand)
        name, taken = "all sinks", {node.id for node in self.nodes}
        while name in taken:
            name += "'"
        nodes = (*self.nodes, Node(name))
        return replace(self, nodes=nodes, links=self.links + drains, supply=supply, demand=((drain, amount),))

    def describe_link(self, index: int) -> str:
        link = self.links[index]
        ends = f"{quoted(self.nodes[link.tail].id)} to {quoted(self.nodes[link.head].id)}"
        return f"link {index + 1 if link.id is None else quoted(link.id)} ({ends})"

    def _check_eps(self, eps: float | None) -> None:
        if eps is None and self.uses_eps:
            raise InputError(f"{self.place}: its probabilities depend on eps, so give a value for eps")
        if eps is not None and not self.uses_eps:
            raise InputError(
                f"{self.place}: its probabilities are all constants, so eps does not apply; "
                "leave eps out, or scale them with --fail 'q*eps'"
            )
        is_number = isinstance(eps, numbers.Real) and not isinstance(eps, bool)
        if eps is not None and not (is_number and 0 <= float(eps) < math.inf):
            raise InputError(f"eps must be a finite number that is not negative, not {quoted(eps)}")

    def check_constants(self) -> None:
        """Raise `InputError` if a link or shock whose probabilities do not depend on ε has an invalid one."""
        doubles, links, shocks = Doubles(None), enumerate(self.links), enumerate(self.shocks)
        with located(self.place):
            constant = (i for i, link in links if not any(level.probability.uses("eps") for level in link.levels))
            self._checked_tables(doubles, constant)
            self._check_shocks(doubles, (index for index, shock in shocks if not shock.strike.uses("eps")))

    def _checked_tables(self, doubles: Doubles, links: Iterable[int]) -> list[list[float]]:
        """Return the probabilities of these links' levels, checked in full precision if doubles leave doubt."""
        tables: list[list[float]] = []
        previous: tuple[Level, ...] = ()
        for index in links:
            levels = self.links[index].levels
            if levels is not previous:
                previous = levels
                try:
                    table = [doubles.of(level.probability) for level in levels]
                except InputError:
                    table = []
                if not _is_surely_a_distribution(levels, table):
                    with located(self.describe_link(index)):
                        _check_table(levels, self.links[index].plain, doubles.precise)
                        table = [doubles.of(level.probability) for level in levels]
            tables.append(table)
        return tables

    def _check_shocks(self, doubles: Doubles, shocks: Iterable[int]) -> None:
        for index in shocks:
            strike, node = self.shocks[index].strike, self.shocks[index].node
            with located(f"shock {index + 1}" if node is None else f"node {quoted(self.nodes[node].id)}"):
                if not 0 <= doubles.of(strike) < 1:
                    _check_range("its failure probability", strike, doubles.precise)


def find_nodes(nodes: Sequence[Node], names: Iterable[str], ids_first: bool = True) -> tuple[int, ...]:
    """Return the indices of the nodes with these ids or labels, each once, in the order given.

    Unless `ids_first`, a name that is one node's id and another's label is refused: "id:" or "label:" settles it.
    """
    by_id = {node.id: [index] for index, node in enumerate(nodes)}
    by_label: dict[str, list[int]] = {}
    for index, node in enumerate(nodes):
        if node.label is not None:
            by_label.setdefault(node.label, []).append(index)
    indices = []
    for name in names:
        kind, _, bare_name = name.partition(":")
        prefixed = {"id": by_id, "label": by_label}.get(kind, {}).get(bare_name)
        composed = by_label.get(normal := unicodedata.normalize("NFC", name)) or by_id.get(normal)
        matches = by_id.get(name) or by_label.get(name) or prefixed or composed
        if matches is None:
            raise unknown("node", name, [*by_id, *by_label])
        if len(matches) > 1:
            ids = ", ".join(quoted(nodes[index].id) for index in matches[:20])
            raise InputError(f"the label {quoted(name)} names several nodes; use one of their ids: {ids}")
        if not ids_first and (other := [i for i in by_label.get(name, []) if i != matches[0]]):
            raise InputError(
                f"{quoted(name)} is the id of one node, and the label of the node {quoted(nodes[other[0]].id)}; "
                f"write {quoted('id:' + name)} or {quoted('label:' + name)}"
            )
        indices.append(matches[0])
    return tuple(dict.fromkeys(indices))


def demand_list(demands: Iterable[int]) -> list[int]:
    wanted = [require_count("a demand", demand, 0) for demand in islice(demands, MAX_DEMANDS + 1)]
    if not 0 < len(wanted) <= MAX_DEMANDS:
        raise InputError(f"a curve has from 1 to {MAX_DEMANDS:,} demands; list the ones that you want")
    return wanted


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def _is_surely_a_distribution(levels: tuple[Level, ...], table: list[float]) -> bool:
    """Return whether the doubles alone prove that the levels' probabilities form a distribution.

    With a "rest" level, it is enough that none is negative. Without one, a 1 may be a larger value rounded down.
    """
    if not table or min(table) < 0:
        return False
    has_rest = levels[-1].rest or any(level.rest for level in levels)
    return has_rest or (max(table) < 1 and abs(math.fsum(table) - 1) < SUM_TOLERANCE / 2)


def _check_range(what: str, probability: Expression, value: Callable[[Expression], Any]) -> None:
    # The complement's sign tells 1 + 1e-30 from 1.
    if value(probability) < 0 or value(probability.complement()) < 0:
        excess = -value(probability.complement())
        shown = f"1 + {mpmath.nstr(excess, 3)}" if 0 < excess < 1e-6 else mpmath.nstr(value(probability), 8)
        raise InputError(f"{what} is {shown}, outside [0, 1]")


def _check_table(levels: tuple[Level, ...], plain: bool, value: Callable[[Expression], Any]) -> None:
    given = [level for level in levels if not level.rest]
    for level in given:
        what = "its failure probability" if plain else f"the probability of capacity {level.capacity}"
        _check_range(what, level.probability, value)
    given_total = total(level.probability for level in given)
    if len(given) < len(levels):
        _check_range('the sum of the probabilities beside "rest"', given_total, value)
    elif abs(value(given_total) - 1) > SUM_TOLERANCE:
        shown = mpmath.nstr(value(given_total), 14)
        raise InputError(f'the probabilities of its capacities sum to {shown}, not 1; one of them may be "rest"')
