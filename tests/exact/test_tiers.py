"""Kernels as plain Python: the same bits as compiled, and no compiler for a small case."""

import json
import math
import os
import random
import subprocess
import sys

import pytest

import cases
import exact
from exact.running import tiers
from tests.small_cases import case_of, random_document


def in_both_tiers(monkeypatch, work):
    found = []
    for tier in ("interpreted", "compiled"):
        monkeypatch.setattr(tiers._Tiered, "__call__", lambda self, *given, tier=tier: getattr(self, tier)(*given))
        found.append(work())
    return found


@pytest.mark.parametrize("model", "ISFD")
@pytest.mark.parametrize("count", [25, pytest.param(1000, marks=pytest.mark.slow)])
def test_small_cases_of_every_model_get_the_same_bits(monkeypatch, model, count):
    small = [case_of(random_document(random.Random(seed), model, None, True, 5, 6, 2)) for seed in range(count)]
    solvers = "frontier", "enumeration"
    interpreted, compiled = in_both_tiers(
        monkeypatch, lambda: [exact.unreliability(case, solver=solver).upper for case in small for solver in solvers]
    )
    assert interpreted == compiled
    assert len(set(compiled)) > 5


@pytest.mark.parametrize("name", ["dodecahedron", "complete-9", "ladder-2x40", "grid-4-shocks", "lattice-3-flow"])
def test_long_rows_and_columns_get_the_same_bits(monkeypatch, name):
    case = cases.load(name)
    memory = 0.01 if name == "complete-9" else None  # rows of two words, but few of them
    interpreted, compiled = in_both_tiers(
        monkeypatch,
        lambda: [t.upper for t in exact.unreliabilities(case, [0.1, 1e-9], solver="frontier", max_memory=memory)],
    )
    assert interpreted == compiled


@pytest.mark.skipif(not tiers._SCALARS_KEEP_THEIR_TYPE, reason="under NumPy 1 every kernel is compiled")
def test_a_small_case_compiles_nothing(tmp_path):
    line = [sys.executable, "-m", "netrel", "exact", "dodecahedron", "--eps", "0.1", "--json"]
    done = subprocess.run(line, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, capture_output=True, check=True)
    assert math.isclose(json.loads(done.stdout)[0]["unreliability"], 0.00287960125339, rel_tol=1e-11)
    assert b"Compiling" not in done.stderr
    assert not list(tmp_path.rglob("*.nbc"))
