"""The checks of one estimator, as an assertion, and as a service to the pytest plugin."""

import os
import pickle
import sys
import time
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from cases.axes import AXES
from cases.loading import CaseLike
from cases.support.errors import InputError, listed, printable, quoted
from estimators.outside.locating import Located
from estimators.protocol import Method
from estimators.registry import MethodLike, find_methods
from verify import default_checks
from verify.assessing import pooling
from verify.assessing.checks import Check
from verify.gates.gate import IRREPRODUCIBLE, Failure, conditions, gate
from verify.outputs import Results, Stress
from verify.planning.series import CaseEps, DefaultEps
from verify.planning.settings import checked
from verify.results.entries import DEFAULT_N, Settings, Verdict
from verify.results.limits import DEFAULT_SECONDS, Fault
from verify.results.strict_json import strict_json
from verify.results.versions import versions
from verify.tasks.stress.entry import stress as find_limits
from verify.tasks.sweep import sweep

_SHOWN = 10  # failures in a message
_STRESS_SHARE = 0.1  # of the level
_STRESS_TIME = 3  # times that of cells which may stop early: about what all their runs would take


class LimitWarning(UserWarning):
    """An estimator crashes, or runs out of memory, within the everyday range."""


class CheckError(AssertionError):
    """The error raised when an estimator fails its checks. It has the `failures`, and all the `results`."""

    def __init__(self, failures: list[Failure], results: Results) -> None:
        more = [f"... and {len(failures) - _SHOWN} more"] if len(failures) > _SHOWN else []
        axes = sum(len(each.axes) for each in results.stress)
        head = f"{len(failures)} failed, of {len(results.cells)} checks" + (f" and {axes} axes" if axes else "")
        super().__init__("\n".join([head, *map(str, failures[:_SHOWN]), *more]))
        self.failures, self.results = failures, results


def check_estimator(
    estimator: MethodLike,
    cases: CaseLike | Iterable[CaseLike] | None = None,
    eps: float | Iterable[float] | None = None,
    *,
    expected_failures: default_checks.ExpectedFailures | None = None,
    fail_on: str | Iterable[str] = default_checks.FAIL_ON,
    baseline: Results | str | os.PathLike[str] | None = None,
    stress: bool | None = None,
    **options: Any,
) -> Results:
    """Return the results if the estimator passes on every case at every ε, and otherwise raise `CheckError`.

    Args:
        cases: by default some tiny ones for each model that the estimator declares, and some untidy ones.
        eps: by default 1e-1, 1e-3 and 1e-6. The untidy default cases run at 0.1, and only their mean is judged.
        expected_failures: maps a case's name, an ε, a pair of them, or an axis to the reason why it may fail.
        fail_on, baseline: as in `gate`.
        stress: whether to look for a cliff in the everyday range too. By default it does, unless `cases` are given.
        options: those of `sweep`.

    >>> len(check_estimator("crude", "bridge", [0.1, 1e-9], expected_failures={1e-9: "it is blind"}).cells)
    2
    """
    __tracebackhide__ = True
    if not isinstance(stress, bool | None):
        raise InputError(f"stress must be True, False or None, not {quoted(stress)}")
    axes = None if (cases is None if stress is None else stress) else ()
    results, failures = _checked(estimator, cases, eps, fail_on, baseline, options, cases is None, axes)
    expected, cells = expected_failures or {}, [(cell.case, cell.eps) for cell in results.cells]
    if problem := default_checks.invalid_expectation(expected, cells, AXES if axes is None else ()):
        raise InputError(problem)
    if failures := [failure for failure in failures if not _is_expected(failure, expected, results)]:
        raise CheckError(failures, results)
    return results


def _is_expected(failure: Failure, expected: default_checks.ExpectedFailures, results: Results) -> bool:
    if failure.limit:
        return failure.limit.axis in expected
    if failure.case:
        return bool(default_checks.expected_reason(expected, failure.case, failure.eps))
    others = [cell for cell in results.cells if not default_checks.expected_reason(expected, cell.case, cell.eps)]
    if failure.method is None or len(others) == len(results.cells):
        return False
    again = pooling.pooled_test(failure.method, others, results.settings, pooling.SHARE * results.settings.level)
    return not (again and again.fails)  # it failed over all its cells only through those that are expected to


def _checked(
    estimator: MethodLike,
    cases: Any,
    eps: Any,
    fail_on: Any,
    baseline: Any,
    options: dict[str, Any],
    by_default: bool,
    axes: Sequence[str] | None = (),
) -> tuple[Results, list[Failure]]:
    """Return the results and the gate's failures.

    `by_default` says that the cases are among the default ones. `axes` are those to stress, or None for all.
    """
    unwanted, start = conditions(fail_on), time.monotonic()
    stored = baseline if baseline is None or isinstance(baseline, Results) else Results.load(baseline)
    methods = find_methods(estimator, timeout=options.get("timeout"))
    cases = _default_cases(methods) if cases is None else cases
    eps = DefaultEps(default_checks.EPS) if eps is None else eps
    if by_default:
        eps = CaseEps(eps if isinstance(eps, Iterable) and not isinstance(eps, str) else [eps])
        eps.own = dict.fromkeys(filter(default_checks.is_untidy, cases), default_checks.UNTIDY_EPS)
        eps.frugal = stored is None  # a baseline is compared with figures, which every run sharpens
    level = checked(Settings(level=options.get("level", Settings.level))).level
    share = _STRESS_SHARE * level if (axes is None or axes) and Verdict.BIASED in unwanted else 0.0
    if by_default and not cases:  # pytest has selected only axes
        results = Results(settings=Settings(), versions=versions(), cells=(), sweeps=())
    else:
        options = options | {"level": level - share}
        results = sweep(cases, methods, eps, **options)
    if share:
        may_stop = by_default and stored is None and not (results.settings.replications or results.settings.detect)
        seconds = (_STRESS_TIME if may_stop else 1) * (time.monotonic() - start)
        limits = _limits(methods, axes, options, share, max(DEFAULT_SECONDS, seconds))
        results = replace(results, settings=replace(results.settings, level=level), stress=limits)
    failures = gate(results, unwanted, stored) if results.cells or share else []
    if not by_default:
        return results, failures
    kept = [failure for failure in failures if not _is_excused(failure, unwanted)]
    return results, [_with_renumbering_hint(failure, results) for failure in kept]


def _limits(
    methods: list[Method], axes: Sequence[str] | None, options: dict[str, Any], level: float, seconds: float
) -> tuple[Stress, ...]:
    """Stress each method in the everyday range. Warn where one crashes or runs out of memory."""
    methods, found = find_methods(methods, options.get("parameters")), []
    shared = {"n": options.get("n") or DEFAULT_N, "seed": options.get("seed", 0), "workers": options.get("workers")}
    for method in methods:
        own = default_checks.default_axes(model.value for model in method.models)
        if wanted := [axis for axis in own if axes is None or axis in axes]:
            limits = find_limits(
                method, wanted, everyday=True, max_seconds=seconds, level=level / len(methods), **shared
            )
            found.append(limits)
    for limits in found:
        if faults := [limit for limit in limits.axes if limit.fault in (Fault.CRASH, Fault.MEMORY)]:
            names, first = listed([limit.axis for limit in faults]), faults[0]
            rerun = f" To rerun it: {first.command}" if first.command else ""
            said = f"{limits.method} fails to run within the everyday range, on {names}. {first.reason}{rerun}"
            warnings.warn(printable(said), LimitWarning, stacklevel=4)
    return tuple(found)


def _default_cases(methods: list[Method]) -> list[str]:
    each = (default_checks.default_cases([model.value for model in m.models], m.directed, m.features) for m in methods)
    return list(dict.fromkeys(chain(*each)))


def _is_excused(failure: Failure, unwanted: set[str]) -> bool:
    """Return whether only the intervals failed, on an untidy case, where a correct estimator may be too skewed."""
    cell = failure.cell
    if cell is None or not default_checks.is_untidy(cell.case) or cell.verdict is not Verdict.OVERCONFIDENT:
        return False
    if not cell.unbiased or (IRREPRODUCIBLE in unwanted and not cell.reproducible):
        return False
    return cell.exact_mean is not None or set(cell.failed_checks) <= {Check.COVERAGE}


def _with_renumbering_hint(failure: Failure, results: Results) -> Failure:
    """Return the failure, with a hint if the method passes on the same network numbered in another order."""
    name, suffix = failure.case or "", default_checks.RENUMBERED
    twin = name.removesuffix(suffix) if name.endswith(suffix) else name + suffix
    found = [c for c in results.cells if (c.case, c.method, c.eps) == (twin, failure.method, failure.eps)]
    if not (found and found[0].verdict.honest and failure.cell and failure.cell.verdict.breaks):
        return failure
    return replace(failure, reason=f"{failure.reason} It passes on {twin}, the same network in another order.")


def serve() -> None:
    """Answer one pickled request from the plugin, in the file that it names."""
    request = pickle.load(sys.stdin.buffer)
    with warnings.catch_warnings(record=True) as caught:
        answer = _answer(request)
    answer["warnings"] = list(dict.fromkeys(str(w.message) for w in caught if issubclass(w.category, UserWarning)))
    Path(request["answer"]).write_text(strict_json(answer), encoding="utf-8")


def _answer(request: dict[str, Any]) -> dict[str, Any]:
    estimator = request["estimator"]
    estimator = Located(estimator) if isinstance(estimator, dict) else estimator
    try:
        if request["cases"] is None:
            methods = find_methods(estimator)
            axes = default_checks.default_axes(model.value for method in methods for model in method.models)
            return {"cases": _default_cases(methods), "axes": axes}
        eps = DefaultEps(request["eps"]) if request["default_eps"] else request["eps"]
        by_default = request["default_cases"] or not request["cases"]
        results, failures = _checked(
            estimator, request["cases"], eps, request["fail_on"], None, request["options"], by_default, request["axes"]
        )
    except InputError as error:
        return {"error": str(error)}
    failures = [f for f in failures if f.case or not _is_expected(f, request["expected"], results)]
    cliffs = [(failure.limit.axis, str(failure)) for failure in failures if failure.limit]
    return {"rows": _rows(results, failures), "cliffs": cliffs}


def _rows(results: Results, failures: list[Failure]) -> list[list[dict[str, Any]]]:
    """Return, for each case, what the plugin needs to know of its cells under every method."""
    of_whole_run = "\n".join(str(failure) for failure in failures if failure.case is None)
    by_cell = {id(failure.cell): str(failure) for failure in failures}
    rows: dict[str, list[dict[str, Any]]] = {}
    for cell in results.cells:
        checked = cell.verdict.honest or (cell.verdict.breaks and default_checks.is_untidy(cell.case))
        entry = {"eps": cell.eps, "checked": checked, "reason": cell.reason, "detectable_bias": cell.detectable_bias}
        rows.setdefault(cell.case, []).append(entry | {"failure": by_cell.get(id(cell), of_whole_run)})
    return list(rows.values())
