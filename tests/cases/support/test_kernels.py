import json
import os
import re
import subprocess
from contextlib import ExitStack

import pytest

from cases.support import kernels
from tests.verify.processes import NETREL

CRUDE = [*NETREL, "estimate", "bridge", "--method", "crude", "--eps", "0.1", "--json"]


def test_a_kernels_cache_key_follows_the_routines_that_it_imports(monkeypatch):
    digest = kernels.source_digest.__wrapped__
    before = {module: digest(module) for module in ("estimators.methods.crude", "exact.solvers.enumeration")}
    original = kernels._source
    monkeypatch.setattr(kernels, "_source", lambda name: original(name) + b"#" * (name == "estimators.parts.sum_tree"))
    assert digest("estimators.methods.crude") != before["estimators.methods.crude"]
    assert digest("exact.solvers.enumeration") == before["exact.solvers.enumeration"]


def run_together(count, cache):
    """Each process's estimate, and what it said of compiling."""
    options = {
        "env": os.environ | {"NUMBA_CACHE_DIR": str(cache)},
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
    }
    with ExitStack() as exits:
        processes = [exits.enter_context(subprocess.Popen(CRUDE, **options)) for _ in range(count)]
        outputs = [process.communicate() for process in processes]
    return [
        (json.loads(out)[0]["estimate"], re.findall("Compiling|reuse|not be cached", said.decode()))
        for out, said in outputs
    ]


@pytest.mark.slow
def test_a_cold_cache_that_two_share_and_one_that_cannot_be_written(tmp_path):
    (first, compiled), (second, _) = sorted(run_together(2, tmp_path), key=lambda found: not found[1])
    assert (first, compiled) == (second, ["Compiling", "reuse"])
    kept = {path.name.split("-")[0] for path in tmp_path.rglob("*.nbi")}
    assert kept == {"bit_parallel.sample_words", "summary._sums"}
    assert run_together(1, tmp_path) == [(first, [])]
    (tmp_path / "file").touch()
    assert run_together(1, tmp_path / "file") == [(first, ["Compiling", "not be cached"])]
