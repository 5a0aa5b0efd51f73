"""netrel's own error rates: how often it catches each seeded bug, and how often it accuses a correct method.

`make calibrate` prints the tables of docs/verdicts.md. The tests run the same functions on fewer seeds.
"""

import argparse
import math
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import cases
import verify
from estimators.methods.bugs.seeded import BUGS
from estimators.methods.families import METHODS
from estimators.protocol import Reported
from tests import everyday_bugs
from tests.small_cases import DATA
from verify.assessing.checks import p_values_of
from verify.assessing.holm import holm_threshold
from verify.measuring.reference import Reference
from verify.measuring.runs import Runs
from verify.measuring.tally import Tally, Traits
from verify.results.entries import Settings

_EXAMPLES = DATA.parents[1] / "examples"
WITHOUT_LIMITS = [
    *(f"{DATA / 'limited.py'}:{name}" for name in ("correct", "fair_coins", "KarpLuby", "Splitting")),
    *(f"{DATA / 'everyday.py'}:with_{name}" for name in ("sets", "matrices", "clocks", "flows")),
    *(f"{_EXAMPLES / 'whole_runs.py'}:{name}" for name in ("stratified", "sobol", "self_normalised")),
    f"{_EXAMPLES / 'importance.py'}:tilted",
    *("crude", "turnip", "rvr-c"),
]
SMALL_CASES = ["bridge-twin", "bridge-directed", "bridge-shocks", "grid-2", "two-pipes"]
HOSTS = sorted({bug.host.name for bug in BUGS.values()})

# (method, case, ε, n, replications). These have heavy tails, and run at the default size.
HEAVY_TAILED = [
    ("crude", "bridge", [1e-2, 3e-3, 1e-3], 1000, 100),
    ("rvr-c", "grid-3", [1e-3, 1e-4, 1e-5], 1000, 100),
    ("zv-minpath", "bridge", [1e-3, 1e-4, 1e-5], 1000, 100),
    ("pmc", "dodecahedron-shocks", [1e-3], 1000, 100),
    ("splitting-destruction", "lattice-5-type-a", [1e-3], 1000, 20),
]
_CANDIDATES = {name: cases.load(name).at(1e-2) for name in ("grid-3", "lattice-2-flow", "complete-6")}
EVERY_METHOD = [
    (name, next(case for case, network in _CANDIDATES.items() if not method.unsupported(network)), [1e-2], 200, 20)
    for name, method in METHODS.items()
]


WHOLE_RUNS = DATA.parents[1] / "examples/whole_runs.py"
EXAMPLES = [
    (f"{WHOLE_RUNS}:{name}", "bridge", [0.1, 1e-3], 1000, 100) for name in ("stratified", "sobol", "self_normalised")
]
BRIDGE = 0.02152  # u at ε = 0.1
# What a table of 100 runs with a spread of 2% is like: its mean over u, and its claimed error over the true one.
TABLES = {"honest": (1, 1), "errors 30% too small": (1, 0.7), "errors 35% too small": (1, 0.65)}
TABLES |= {"4% low": (0.96, 1), "4% low, errors 15 times too wide": (0.96, 15)}
DIGITS = (17, 3, 2)  # that a table is printed with

# The distribution of a run's estimate over u, and its standard deviation. Splitting keeps a Poisson number of families.
SKEWED = {
    "lognormal, σ = 0.5": (lambda rng, shape: rng.lognormal(-0.125, 0.5, shape), math.expm1(0.25) ** 0.5),
    "lognormal, σ = 1": (lambda rng, shape: rng.lognormal(-0.5, 1, shape), math.expm1(1) ** 0.5),
    "exponential": (lambda rng, shape: rng.exponential(1, shape), 1.0),
    "like splitting, 14% zeros": (lambda rng, shape: rng.gamma(rng.poisson(2, shape), 0.5), 1.0),
}
FEW_RUNS = (3, 5, 8, 12, 30)


def breaks_on_the_small_cases(method, seed):
    """With default settings: the verdicts of the cells that break, and whether samples alone would break one."""
    host = BUGS[method].host.name if method in BUGS else method
    names = SMALL_CASES[:1] if host == "gs" else SMALL_CASES  # it is slow, and its bug shows on any case
    results = verify.sweep(names, method, seed=seed, steer=0, workers=1)  # steering changes no verdict
    p_values = [p for cell in results.cells for p in cell.p_values.values()]
    by_samples = min(p_values, default=1.0) <= holm_threshold(p_values, results.settings.level)
    return {cell.verdict.value for cell in results.cells if cell.verdict.breaks}, by_samples


def verdicts_of(job, seed):
    """Without exact moments, which would clear a correct method of bias whatever its samples said."""
    method, case, eps, n, replications = job
    results = verify.sweep(case, method, eps, n=n, replications=replications, seed=seed, max_outcomes=0, workers=1)
    return {cell.verdict.value for cell in results.cells}


def table_breaks(kind, seed, digits=17):
    mean, claimed = TABLES[kind]
    estimates = BRIDGE * np.random.default_rng(seed).normal(mean, 0.02, 100)
    error = f"{claimed * 0.02 * BRIDGE:.{digits - 1}e}"
    lines = ["eps,estimate,std_error", *(f"0.1,{estimate:.{digits}g},{error}" for estimate in estimates)]
    with TemporaryDirectory() as folder:
        Path(folder, "runs.csv").write_text("\n".join(lines), encoding="utf-8")
        return verify.judge(Path(folder, "runs.csv"), "bridge").cells[0].verdict.breaks


def skewed_tables_that_fail(law, with_errors, tables, count, *, mean=1.0, unbiased=True, seed=0):
    """How many tables of `count` runs fail a check. Their errors, if they have any, are the true ones."""
    draw, deviation = SKEWED[law]
    error, reference = mean * deviation if with_errors else None, Reference(1.0, 1.0, Settings.tolerance)
    failed = 0
    for values in (mean * draw(np.random.default_rng(seed), (tables, count))).tolist():
        if any(values):  # or else it is blind
            tally = Tally([Reported(value, error) for value in values])
            p_values = p_values_of(Runs(tally, reference, Traits(unbiased=unbiased))).values()
            failed += min(p_values) <= holm_threshold(p_values, Settings.level)
    return failed


def _is_caught(name):
    with TemporaryDirectory() as folder:
        return everyday_bugs.first_failure(name, Path(folder)) is not None


def has_a_cliff(method, seed):
    """Whether the default checks would fail or warn on a limit. They give stress a tenth of their level."""
    found = verify.stress(method, everyday=True, level=Settings.level / 10, seed=seed, workers=1, max_seconds=90)
    return any(limit.outcome == "cliff" for limit in found.axes)


def _limits(pool, seeds):
    _header("Estimator", "Seeds with a cliff")
    for method in WITHOUT_LIMITS:
        _row(f"`{method.rpartition(':')[2]}`", sum(pool.map(partial(has_a_cliff, method), seeds)))


def _row(*entries):
    print("| " + " | ".join(map(str, entries)) + " |", flush=True)


def _header(*names):
    print()
    _row(*names)
    print("|" + "---|" * len(names))


def _bugs(pool, seeds):
    _header("Method", "Host", "Mistake", "Caught", "By samples alone", "As")
    for name, bug in BUGS.items():
        runs = list(pool.map(partial(breaks_on_the_small_cases, name), seeds))
        usual = Counter(verdict for verdicts, _ in runs for verdict in verdicts)
        caught, sampled = sum(bool(verdicts) for verdicts, _ in runs), sum(alone for _, alone in runs)
        usual = ", ".join(verdict for verdict in sorted(usual) if 2 * usual[verdict] > len(seeds))
        _row(f"`{name}`", f"`{bug.host.name}`", bug.mistake, caught, sampled, usual)
    _header("Host", "Runs in which a cell breaks")
    for name in HOSTS:
        _row(f"`{name}`", sum(bool(found) for found, _ in pool.map(partial(breaks_on_the_small_cases, name), seeds)))


def _everyday(pool):
    _header("Estimator", "Cases", "Mistakes", "Caught")
    for (function, model, directed), mistakes in everyday_bugs.MISTAKES.items():
        caught = sum(pool.map(_is_caught, [name for name, _, _ in mistakes]))
        _row(f"`{function}`", model + ", directed" * directed, len(mistakes), caught)


def _tables(pool, seeds):
    _header("Table", *(f"{digits} digits" for digits in DIGITS))
    for kind in TABLES:
        _row(kind, *(sum(pool.map(partial(table_breaks, kind, digits=digits), seeds)) for digits in DIGITS))


def _skewed(pool, tables, mean):
    _header("Runs", "Errors", *(f"{count} runs" for count in FEW_RUNS))
    for law in SKEWED:
        for with_errors in (False, True):
            failing = partial(skewed_tables_that_fail, law, with_errors, tables, mean=mean)
            _row(law, "true" if with_errors else "none", *pool.map(failing, FEW_RUNS))


def _false_alarms(pool, jobs, seeds):
    _header("Method", "Case", "ε", "Samples", "`biased`", "`overconfident`")
    for job in jobs:
        method, case, eps, n, replications = job
        counts = Counter(verdict for found in pool.map(partial(verdicts_of, job), seeds) for verdict in found)
        values = ", ".join(f"{value:g}" for value in eps) if eps else "default"
        name = method.rpartition(":")[2]
        _row(f"`{name}`", f"`{case}`", values, f"{replications} × {n}", counts["biased"], counts["overconfident"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bug-seeds", type=int, default=60)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--limit-seeds", type=int, default=0, help="about three minutes each")
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as processes:
        if arguments.bug_seeds:
            _bugs(processes, range(arguments.bug_seeds))
            _everyday(processes)
        if arguments.limit_seeds:
            _limits(processes, range(arguments.limit_seeds))
        if arguments.seeds:
            _tables(processes, range(arguments.seeds))
            _skewed(processes, 100 * arguments.seeds, mean=1.0)
            _skewed(processes, arguments.seeds, mean=0.2)
            honest = ("turnip", "dodecahedron", None, 1000, 100)
            _false_alarms(processes, [honest, *HEAVY_TAILED, *EVERY_METHOD], range(arguments.seeds))
            _false_alarms(processes, EXAMPLES, range(arguments.seeds // 4))
