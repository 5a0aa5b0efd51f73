import gc
import json
import os
import shlex
import sys

import pytest
from hypothesis import HealthCheck, settings

from verify.cli import main

# Derandomised, so that every run tries the same cases. No deadline, as the first case may wait for the compiler.
settings.register_profile(
    "quick", max_examples=60, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", settings.get_profile("quick"), max_examples=3000)
settings.load_profile("quick")

# The tests start hundreds of processes. Each would compile netrel's source again, and leave BLAS threads spinning.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    """Spare the garbage collector all that is loaded by now. It would take a tenth of the time."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


@pytest.fixture(scope="session", autouse=True)
def no_second_compiler():
    """A sweep's helper is for idle cores. Here it would compile what a worker does, and be ended half way."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("verify.running.runner.Runner.has_spare_cores", False)
        yield


@pytest.fixture
def netrel(monkeypatch, capsys, tmp_path):
    """Runs a command line in an empty folder, and returns its exit code, standard output and standard error."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["netrel", *shlex.split(line)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def json_of(netrel):
    def run(line):
        code, out, _ = netrel(f"{line} --json")
        assert code == 0
        return json.loads(out, parse_constant=pytest.fail)

    return run
