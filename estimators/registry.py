"""The built-in methods, by name."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from cases.errors import InputError, quoted, unknown
from estimators.bugs.seeded import BUGS
from estimators.built_in import BuiltIn
from estimators.crude import Crude
from estimators.permutation.cross_entropy import CeTurnip
from estimators.permutation.destruction import PmcDestruction, PmcReverse, TurnipDestruction
from estimators.permutation.flow import PmcAll, PmcSingle
from estimators.permutation.pmc import Pmc
from estimators.permutation.turnip import Turnip
from estimators.protocol import Method
from estimators.rvr.cut import RvrC
from estimators.rvr.path_cut import RvrPc
from estimators.splitting.creation import CrudeCreation, SplittingCreation
from estimators.splitting.demand import GsDemand
from estimators.splitting.destruction import CrudeDestruction, SplittingDestruction
from estimators.splitting.gibbs import Gs, GsDestruction
from estimators.splitting.hit_and_run import GsHitAndRun
from estimators.zero_variance.methods import ZvMincut, ZvMincutSp, ZvMinpath, ZvMix, ZvMixSa

_FAMILIES: list[list[BuiltIn]] = [
    [Crude(), CrudeCreation(), CrudeDestruction()],
    [Pmc(), PmcDestruction(), PmcReverse(), PmcSingle(), PmcAll(), Turnip(), TurnipDestruction(), CeTurnip()],
    [RvrC(), RvrPc()],
    [Gs(), GsDestruction(), GsHitAndRun(), GsDemand(), SplittingCreation(), SplittingDestruction()],
    [ZvMincut(), ZvMinpath(), ZvMincutSp(), ZvMix(), ZvMixSa()],
]
METHODS = {method.name: method for family in _FAMILIES for method in family}
_NAMED: dict[str, Method] = {**METHODS, **BUGS}
GROUPS = {"all": list(METHODS), "bugs": list(BUGS)}

# What a sweep runs when it is given no methods. New methods stay out, so that it stays quick.
QUICK = ("crude", "pmc", "turnip", "rvr-c", "rvr-pc")

Parameters = Mapping[str, Any]


def find_method(method: str | Method, parameters: Parameters | None = None) -> Method:
    if isinstance(method, Method):
        return _configured([method], parameters or {})[0]
    if not isinstance(method, str) or method not in _NAMED:
        raise unknown("method", str(method), _NAMED, "`netrel list` shows the methods")
    return find_method(_NAMED[method], parameters)


def find_methods(methods: str | Method | Iterable[str | Method], parameters: Parameters | None = None) -> list[Method]:
    """Each once, in the order given. "all" stands for every correct method, and "bugs" for every seeded bug."""
    found: dict[str, Method] = {}
    for given in [methods] if isinstance(methods, str | Method) else methods:
        for method in map(find_method, GROUPS[given] if isinstance(given, str) and given in GROUPS else [given]):
            if found.setdefault(method.name, method) != method:
                raise InputError(f"two different methods are called {quoted(method.name)}")
    if not found:
        raise InputError("give at least one method")
    return _configured(list(found.values()), parameters or {})


def method_words(method: Method) -> list[str] | None:
    """The command-line words that choose this method; None if it exists only in memory."""
    standard = _NAMED.get(method.name)
    if standard is None or type(standard) is not type(method):
        return None
    changed = [(name, value) for name, value in method.parameters.items() if value != standard.parameters[name]]
    return ["--method", method.name, *(f"--param={name}={json.dumps(value)}" for name, value in changed)]


def _configured(methods: list[Method], parameters: Parameters) -> list[Method]:
    """A key is a parameter's name, for every method that has it, or `method.name` for one, which then prevails."""
    names = [name for method in methods for name in method.parameters]
    qualified = [f"{method.name}.{name}" for method in methods for name in method.parameters]
    for key in parameters:
        if key not in names + qualified:
            hint = "" if names else f"there is none to set in {', '.join(method.name for method in methods)}"
            raise unknown("parameter", str(key), qualified if "." in str(key) else names, hint)

    def configure(method: Any) -> Any:
        keys = [(name, key) for name in method.parameters for key in (name, f"{method.name}.{name}")]
        values = {name: parameters[key] for name, key in keys if key in parameters}
        return replace(method, **values) if values else method

    return list(map(configure, methods))
