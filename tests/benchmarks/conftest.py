"""Prints each benchmark beside its target. A miss is shown, and fails nothing: timings are no tests."""

import platform
import subprocess
import sys
import timeit
from collections import defaultdict
from pathlib import Path

import pytest

_SECTIONS = defaultdict(list)


@pytest.fixture
def report():
    def add(section, label, value, unit, at_most=None, at_least=None):
        goal = f"≤ {at_most:,}" if at_most else f"≥ {at_least:,}" if at_least else ""
        outcome = "met" if (at_least or 0) <= value <= (at_most or value) else "MISSED"
        figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        _SECTIONS[section].append(f"{label:<52}{figure:>8} {unit:<30}{goal:<10}{outcome if goal else ''}".rstrip())

    return add


@pytest.fixture
def against(benchmark):
    """The least time of `work` over that of `other`, and then the two times."""

    def compare(work, other, rounds):
        benchmark.pedantic(work, rounds=rounds)
        times = benchmark.stats.stats.min, min(timeit.repeat(other, number=1, repeat=rounds))
        return times[0] / times[1], *times

    return compare


@pytest.fixture
def command(tmp_path):
    """Runs `netrel` in a process of its own, and returns its output and its peak memory in megabytes."""
    script = """
import atexit, resource, sys

def peak():
    if sys.platform == "linux":  # where ru_maxrss starts from the parent's peak
        return int(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)

atexit.register(lambda: print(peak(), file=sys.stderr))
from verify.cli import main
main()
"""

    def run(line):
        words = [sys.executable, "-c", script, *line.split()]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=True)
        return done.stdout, float(done.stderr.split()[-1])

    return run


def pytest_terminal_summary(terminalreporter):
    for section, lines in _SECTIONS.items():
        terminalreporter.section(section)
        terminalreporter.write_line("\n".join(lines))
    if _SECTIONS:
        about = Path("/proc/cpuinfo").read_text().splitlines() if sys.platform == "linux" else []
        names = (line.partition(": ")[2] for line in about if line.startswith("model name"))
        terminalreporter.write_line(f"\nOn {next(names, platform.processor())}, Python {platform.python_version()}.")
