"""The waits that users feel: in yards, and as ratios to the last release, which is taken from git's history."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.benchmarks.yardstick import yard

pytestmark = pytest.mark.speed

RELEASE = "fc8b795"
FASTER = f"Times as fast as {RELEASE}"
ROOT = Path(__file__).parents[2]
COMMAND = "import sys; from verify.cli import main; sys.argv[1:] = {!r}.split(); main()"
DEMO = "verify topohub:sndlib/germany50 --eps 1e-1,1e-3,1e-6,1e-9 --out report --fresh"
SAMPLE = """
from estimators import estimate
runs = [estimate({case!r}, {method!r}, {eps}, {n}, seed, workers=1) for seed in range(8)]
print(min(run.seconds / run.n for run in runs))
"""
# About 20 µs a sample, whatever the network and the machine.
MINE = """
import time
import numpy as np

def mine(network, n, rng):
    end, links, terminals = time.thread_time() + n * 20e-6, network.links.tolist(), network.terminals.tolist()
    down = rng.random((n, len(links))) < 0.5
    failed = []
    for row in down.tolist():
        name = list(range(network.node_count))
        for (a, b), is_down in zip(links, row):
            if not is_down:
                name = [name[a] if old == name[b] else old for old in name]
        failed.append(len({name[node] for node in terminals}) > 1)
    while time.thread_time() < end:
        pass
    return np.where(down, 2 * network.fail, 2 * network.work).prod(axis=1) * failed
"""


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        pytest.skip(f"this checkout does not have {RELEASE}")
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    return folder


@pytest.fixture
def run(tmp_path):
    """The seconds that a script takes on one version of netrel. Each starts with an empty kernel cache."""

    def timed(root, script):
        environment = os.environ | {"PYTHONPATH": str(root), "NUMBA_CACHE_DIR": str(tmp_path / root.name)}
        start = time.perf_counter()
        subprocess.check_output([sys.executable, "-P", "-c", script], cwd=tmp_path, env=environment)
        return time.perf_counter() - start

    return timed


@pytest.fixture
def beside(released, run, report):
    def compare(label, script, target=None):
        now, then = (run(root, script) for root in (ROOT, released))
        report("Commands", label, now / yard(50_000) / 1e6, f"million yards ({now:.3g} s)")
        report(FASTER, label, then / now, f"times ({now:.3g} s, {then:.3g} s)", at_least=target)
        return now

    return compare


def test_the_demo(beside, run, report):
    beside("the demo, nothing compiled", COMMAND.format(DEMO), 1.33)
    two = beside("the demo, compiled", COMMAND.format(DEMO + " --workers 2"))
    one = run(ROOT, COMMAND.format(DEMO + " --workers 1"))
    report("Commands", "the demo, one worker over two", one / two, "times", at_least=1.85)


@pytest.mark.parametrize(
    ("method", "case", "eps", "n", "target"),
    [
        ("crude", "dodecahedron", 0.1, 2_000_000, 3),
        ("pmc", "lattice-4-flow", 1e-4, 30_000, 1.5),
        ("gs-hit-and-run", "dodecahedron", 1e-6, 1000, 2),
        ("subset", "dodecahedron", 1e-6, 1000, 2),
        ("zv-minpath", "grid-20", 0.01, 30, 10),
    ],
)
def test_methods(released, report, tmp_path, method, case, eps, n, target):
    """The two versions take turns, since the machine's speed drifts."""
    words = [sys.executable, "-P", "-c", SAMPLE.format(method=method, case=case, eps=eps, n=n)]

    def seconds(root):
        return float(subprocess.check_output(words, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(root)}))

    now, then = map(min, zip(*((seconds(ROOT), seconds(released)) for _ in range(2)), strict=True))
    unit = f"times ({1e6 * now:,.3g} µs, {1e6 * then:,.3g} µs)"
    report(FASTER, f"{method} on {case} at {eps:g}", then / now, unit, at_least=target)


def test_the_default_checks(beside, tmp_path):
    (tmp_path / "mine.py").write_text(MINE, encoding="utf-8")
    beside("check_estimator with stress, nothing compiled", "import verify; verify.check_estimator('mine.py:mine')")


def test_stress(released, run, report, tmp_path):
    (tmp_path / "mine.py").write_text(MINE, encoding="utf-8")
    scripts = (f"import verify; verify.{name}('mine.py:mine')" for name in ("stress", "check_estimator"))
    now, then = map(run, (ROOT, released), scripts)
    report(FASTER, "stress, against its check_estimator", then / now, f"times ({now:.3g} s, {then:.3g} s)")
