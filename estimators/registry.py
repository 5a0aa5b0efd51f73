"""The built-in methods, by name."""

from cases.errors import unknown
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
