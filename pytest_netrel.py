"""netrel's checks as pytest tests, one for each case and ε, and one for each axis of `netrel stress`.

This module imports none of netrel's packages: the checks run in another process. So it costs other test runs nothing,
and works in a project that has its own `cases`, `estimators`, `exact` or `verify`.
"""

import json
import math
import os
import warnings
from collections.abc import Generator, Iterable, Mapping
from pathlib import Path
from typing import Any

import pytest

__all__ = ["parametrize_with_checks"]

_ROOT = Path(__file__).parent
_PROPERTY = "detectable_bias"
_SHARED = pytest.StashKey[str]()
_SERVE = "import sys; sys.path.insert(0, sys.argv[1]); from verify.tasks.check import serve; serve()"


def parametrize_with_checks(
    estimator: Any,
    cases: Any = None,
    eps: float | Iterable[float] | None = None,
    *,
    expected_failures: Mapping[Any, str] | None = None,
    fail_on: str | Iterable[str] | None = None,
    stress: bool | None = None,
    **options: Any,
) -> pytest.MarkDecorator:
    """Return a decorator for a test that takes `check` and calls it. The arguments are as in `verify.check_estimator`.

    The selected tests share one run, so that false alarms are held to the level over all of them. So do the
    workers of pytest-xdist: the first to need the run performs it, and the others read its answer.
    """
    defaults, expected = _load_by_path("verify/default_checks.py"), expected_failures or {}
    in_netrel = isinstance(estimator, str) and ":" not in estimator
    in_netrel |= any(kind.__module__ == "estimators.protocol" for kind in type(estimator).__mro__)
    request: dict[str, Any] = {
        "estimator": estimator if in_netrel else _load_by_path("estimators/outside/locating.py")["locate"](estimator)
    }
    by_default = cases is None
    stress, axes = by_default if stress is None else stress, []
    if (by_default or stress) and (in_netrel or isinstance(estimator, str)):
        answer = _raise_or_warn(_ask_subprocess(request | {"cases": None}, os.getcwd()))
        cases, axes = answer["cases"] if by_default else cases, answer["axes"]
    elif by_default or stress:
        declared = getattr(estimator, "netrel", {})
        axes = defaults["default_axes"](models := declared.get("models", "I"))
        traits = declared.get("directed", False), declared.get("features", ())
        cases = defaults["default_cases"](models, *traits) if by_default else cases
    axes = axes if stress else []
    cases, values = _as_list(cases), _as_list(defaults["EPS"] if eps is None else eps)
    names = [os.fspath(case) if isinstance(case, str | os.PathLike) else case.name for case in cases]
    if not cases or not values:
        raise ValueError("give at least one case and one value of eps")
    own_eps = [defaults["UNTIDY_EPS"] if by_default and defaults["is_untidy"](name) else None for name in names]
    cells = [(index, name, value) for index, name in enumerate(names) for value in own_eps[index] or values]
    if problem := defaults["invalid_expectation"](expected, [(name, value) for _, name, value in cells], axes):
        raise ValueError(problem)

    request |= {"default_eps": eps is None, "default_cases": by_default, "fail_on": fail_on or defaults["FAIL_ON"]}
    run, parameters = _Run(request | {"options": options, "expected": dict(expected)}, cases), []

    def add(check: "_Check | _AxisCheck", name: str, reason: str | None) -> None:
        marks = [pytest.mark.xfail(reason=reason, raises=AssertionError, strict=False)] if reason else []
        run.checks.append(check)
        parameters.append(pytest.param(check, id=name, marks=marks))

    for index, name, value in cells:
        check = _Check(run, index, value, own_eps=own_eps[index] is not None)
        add(check, f"{name}-{value:g}", defaults["expected_reason"](expected, name, value))
    for axis in axes:
        add(_AxisCheck(run, axis), f"stress-{axis}", expected.get(axis))
    return pytest.mark.parametrize("check", parameters)


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--netrel-seed", type=int, help="the seed of netrel's checks, in place of each test's own")


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node: Any) -> None:
    """Tell a worker of pytest-xdist where answers are shared, unless `--dist each` asks every worker to run all."""
    import tempfile

    config = node.config
    if _SHARED not in config.stash:
        scratch = tempfile.TemporaryDirectory(prefix="netrel-", ignore_cleanup_errors=True)
        config.add_cleanup(scratch.cleanup)
        config.stash[_SHARED] = scratch.name
    if config.getoption("dist") != "each":
        node.workerinput["netrel_shared"] = config.stash[_SHARED]


def pytest_collection_finish(session: pytest.Session) -> None:
    shared = getattr(session.config, "workerinput", {}).get("netrel_shared")
    for place, item in enumerate(session.items):  # every worker has the same items, in the same order
        if check := _check_of(item):
            check.selected = True
            if shared and os.path.isdir(shared):  # a worker on another machine cannot see the folder
                check.run.shared = Path(shared, f"{place}.json")
            if (seed := session.config.getoption("netrel_seed")) is not None:
                check.run.request["options"]["seed"] = seed


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """Record the detectable bias as a property of the test, so that it reaches JUnit XML and pytest-xdist's summary."""
    yield
    if isinstance(check := _check_of(item), _Check) and check.cells:
        biases = [cell["detectable_bias"] for cell in check.cells]
        item.user_properties.append((_PROPERTY, None if None in biases else max(biases)))


def pytest_terminal_summary(terminalreporter: Any) -> None:
    passed = [
        report for report in terminalreporter.stats.get("passed", []) if _PROPERTY in dict(report.user_properties)
    ]
    tests: dict[str, list[tuple[float, str]]] = {}
    for report in passed:
        test, _, check = report.nodeid.partition("[")
        tests.setdefault(test, []).append(
            (dict(report.user_properties)[_PROPERTY] or math.inf, check.removesuffix("]"))
        )
    if tests:
        terminalreporter.section("netrel: detectable bias, which a check would catch nine times in ten")
    for test, checks in tests.items():
        shown = [f"{'none' if bias == math.inf else f'{100 * bias:.2g}%'} ({check})" for bias, check in sorted(checks)]
        every = terminalreporter.verbosity > 0 or len(shown) == 1
        terminalreporter.line(f"{test}: " + (", ".join(shown) if every else f"from {shown[0]} to {shown[-1]}"))


class _Run:
    """The one run of netrel that all the checks of a test function share."""

    def __init__(self, request: dict[str, Any], cases: list[Any]) -> None:
        self.request, self.cases, self.folder = request, cases, os.getcwd()
        self.checks: list[_Check | _AxisCheck] = []
        self.shared: Path | None = None  # the file in which the workers of pytest-xdist keep the answer
        self._answer: dict[str, Any] | None = None

    def cells(self, index: int, eps: float) -> list[dict[str, Any]]:
        """Return the cells of case `index` at `eps`, one for each parameter value."""
        indices = sorted({check.index for check in self._wanted if isinstance(check, _Check)})
        rows = dict(zip(indices, self.answer()["rows"], strict=True))
        return [cell for cell in rows[index] if cell["eps"] in (eps, None)]

    def answer(self) -> dict[str, Any]:
        """Return netrel's answer. The first call runs all the checks that are selected."""
        if self._answer is None:
            wanted = [check for check in self._wanted if isinstance(check, _Check)]
            values = {check.eps for check in wanted if not check.own_eps} or {check.eps for check in wanted}
            cases = [self.cases[index] for index in sorted({check.index for check in wanted})]
            axes = [check.axis for check in self._wanted if isinstance(check, _AxisCheck)]
            self._answer = self._ask_once(self.request | {"cases": cases, "eps": sorted(values), "axes": axes})
        return _raise_or_warn(self._answer)

    @property
    def _wanted(self) -> list["_Check | _AxisCheck"]:
        return [check for check in self.checks if check.selected] or self.checks

    def _ask_once(self, request: dict[str, Any]) -> Any:
        if self.shared is None:
            return _ask_subprocess(request, self.folder)
        from filelock import FileLock

        with FileLock(self.shared.with_suffix(".lock")):
            if not self.shared.exists():
                draft = self.shared.with_suffix(".draft")  # a worker may die as it writes
                draft.write_text(json.dumps(_ask_subprocess(request, self.folder)), encoding="utf-8")
                draft.replace(self.shared)
            return json.loads(self.shared.read_bytes())


class _Check:
    def __init__(self, run: _Run, index: int, eps: float, own_eps: bool) -> None:
        self.run, self.index, self.eps, self.own_eps, self.selected = run, index, eps, own_eps, False
        self.cells: list[dict[str, Any]] = []

    def __call__(self) -> None:
        __tracebackhide__ = True
        self.cells = self.run.cells(self.index, self.eps)
        if failures := [cell["failure"] for cell in self.cells if cell["failure"]]:
            raise AssertionError("\n".join(failures))
        if not any(cell["checked"] for cell in self.cells):
            pytest.skip(self.cells[0]["reason"])


class _AxisCheck:
    def __init__(self, run: _Run, axis: str) -> None:
        self.run, self.axis, self.selected = run, axis, False

    def __call__(self) -> None:
        __tracebackhide__ = True
        if failures := [failure for axis, failure in self.run.answer()["cliffs"] if axis == self.axis]:
            raise AssertionError("\n".join(failures))


def _check_of(item: pytest.Item) -> _Check | _AxisCheck | None:
    check = item.callspec.params.get("check") if hasattr(item, "callspec") else None
    return check if isinstance(check, _Check | _AxisCheck) else None


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _load_by_path(file: str) -> dict[str, Any]:
    namespace: dict[str, Any] = {"__name__": "_netrel"}
    exec(compile((_ROOT / file).read_bytes(), _ROOT / file, "exec"), namespace)
    return namespace


def _ask_subprocess(request: dict[str, Any], folder: str) -> Any:
    """Return the answer of `verify.tasks.check.serve`, which runs in a new process in `folder`."""
    __tracebackhide__ = True
    import pickle
    import subprocess
    import sys
    import tempfile

    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "answer.json")
        words = [sys.executable, "-P", "-c", _SERVE, str(_ROOT)]
        ended = subprocess.run(
            words, input=pickle.dumps(request | {"answer": file}), stderr=subprocess.PIPE, cwd=folder
        )
        if ended.returncode:
            return {"crash": ended.stderr.decode(errors="replace")}
        return json.loads(file.read_bytes())


def _raise_or_warn(answer: dict[str, Any]) -> dict[str, Any]:
    __tracebackhide__ = True
    if "crash" in answer:
        raise RuntimeError(f"netrel could not run the checks:\n{answer['crash']}")
    if "error" in answer:
        raise ValueError(answer["error"])
    for said in answer.pop("warnings", ()):  # once, with the first test that reads the answer
        warnings.warn(f"netrel: {said}", stacklevel=2)
    return answer
