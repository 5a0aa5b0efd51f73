"""Prints each sampling benchmark in yards, a unit that is timed in the same run."""

import pytest

from tests.benchmarks.yardstick import yard

_ROWS = []


@pytest.fixture(scope="session")
def yard_seconds():
    return yard()


@pytest.fixture
def report_yards(benchmark, yard_seconds):
    def report(label, samples):
        seconds = benchmark.stats.stats.min / samples
        benchmark.extra_info["yards"] = seconds / yard_seconds
        _ROWS.append(f"{label:<50}{1e6 * seconds:>12.2f}{seconds / yard_seconds:>12.2f}")

    return report


def pytest_terminal_summary(terminalreporter):
    if _ROWS:
        terminalreporter.section("cost of one sample, on one core")
        for line in (f"{'':<50}{'µs':>12}{'yards':>12}", *_ROWS):
            terminalreporter.write_line(line)
