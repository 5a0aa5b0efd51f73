"""The built-in methods, by name."""

from collections.abc import Iterable

from cases.errors import InputError, quoted, unknown
from estimators.crude import Crude
from estimators.permutation.pmc import Pmc
from estimators.permutation.turnip import Turnip
from estimators.protocol import Method
from estimators.rvr.cut import RvrC
from estimators.rvr.path_cut import RvrPc

METHODS: dict[str, Method] = {method.name: method for method in (Crude(), Pmc(), Turnip(), RvrC(), RvrPc())}

# What a sweep runs when it is given no methods. New methods stay out, so that it stays quick.
QUICK = ("crude", "pmc", "turnip", "rvr-c", "rvr-pc")


def find_method(method: str | Method) -> Method:
    if isinstance(method, Method):
        return method
    if method not in METHODS:
        raise unknown("method", str(method), METHODS)
    return METHODS[method]


def find_methods(methods: str | Method | Iterable[str | Method]) -> list[Method]:
    """Each once, in the order given. "all" stands for every built-in method."""
    found: dict[str, Method] = {}
    for given in [methods] if isinstance(methods, str | Method) else methods:
        for method in METHODS.values() if given == "all" else [find_method(given)]:
            if found.setdefault(method.name, method) != method:
                raise InputError(f"two different methods are called {quoted(method.name)}")
    if not found:
        raise InputError("give at least one method")
    return list(found.values())
