"""The default checks of an estimator. The pytest plugin loads this file by its path, so it imports nothing of ours."""

from collections.abc import Container, Iterable, Mapping
from typing import Any

EPS = (1e-1, 1e-3, 1e-6)
FAIL_ON = ("breaks", "irreproducible")

# Tiny, so that a slow estimator finishes and a simple one can hold. Each has something that a method may get wrong.
_CASES = {
    "I": ("bridge", "bridge-twin", "bridge-uneven", "grid-2", "complete-4"),
    "S": ("bridge-shocks",),
    "F": ("two-pipes",),
    "D": ("two-pipes-duct",),
}
_DIRECTED_CASES = {"I": ("bridge-directed",), "S": ("bridge-directed-shocks",)}

# The untidy cases are larger and irregular, to catch an estimator that misreads its input. They run at one moderate ε,
# where a simple estimator has little noise, and only the mean is judged there.
UNTIDY_EPS = (0.1,)
_CONNECTED, _FLOWING = ("two", "few", "many", "all", "path"), ("flow", "flow-many", "flow-path")
_UNTIDY = {"I": (_CONNECTED, ""), "S": (_CONNECTED, "-ducts"), "F": (_FLOWING, ""), "D": (_FLOWING, "-ducts")}
RENUMBERED = "-renumbered"
_OF_FEATURES = {"supplied-by": "supplied", "max-length": "limited", "correlation": "correlated"}

# The axes of `stress`, which the checks follow to the end of the everyday range.
_AXES = "rarity unreliability spread links nodes path cut terminals parallel degree mesh n"
_MODEL_AXES = {"shocks": "SD", "levels": "FD", "demand": "FD"}

ExpectedFailures = Mapping[Any, str]  # a case's name, an ε, a pair of them, or an axis -> why it is expected to fail


def default_axes(models: Iterable[str]) -> list[str]:
    models = set(models)
    return _AXES.split() + [axis for axis, needed in _MODEL_AXES.items() if models.intersection(needed)]


def default_cases(models: Iterable[str], directed: bool, features: Container[str] = ()) -> list[str]:
    models = [model for model in models if model in _CASES]
    tables: list[Mapping[str, Iterable[str]]] = [_CASES, _DIRECTED_CASES] if directed else [_CASES]
    names = [case for model in models for table in tables for case in table.get(model, ())]
    for shapes, ducts in map(_UNTIDY.__getitem__, models):
        for arcs in ["", "-directed"] if directed else [""]:
            names += [f"scrambled-{shape}{arcs}{ducts}" for shape in shapes]
            names.append(f"scrambled-{shapes[1]}{arcs}{ducts}{RENUMBERED}")
    if "I" in models:
        names += ["scrambled-long-path", f"bridge-uneven{RENUMBERED}"]
        names += [f"scrambled-{name}" for feature, name in _OF_FEATURES.items() if feature in features]
    return names


def is_untidy(case: str) -> bool:
    return case.startswith("scrambled-") or case.endswith(RENUMBERED)


def expected_reason(expected: ExpectedFailures, case: str, eps: float | None) -> str | None:
    return next((expected[key] for key in ((case, eps), case, eps) if key in expected), None)


def invalid_expectation(
    expected: ExpectedFailures, cells: Iterable[tuple[str, float | None]], axes: Iterable[str]
) -> str | None:
    """Return a message if an expected failure matches no cell or axis, or has no reason, and otherwise None."""
    keys = {key for cell in cells for key in (cell, *cell)} | {*axes}
    for key, reason in expected.items():
        if key not in keys:
            return f"the expected failure {key!r} matches no case and ε, and no axis, that is checked"
        if not (isinstance(reason, str) and reason.strip()):
            return f"the expected failure {key!r} needs a reason"
    return None
