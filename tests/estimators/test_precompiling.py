import time

import numba

import cases
from estimators.methods.families import METHODS
from estimators.running.precompiling import Need, precompiling


def test_a_second_process_fills_the_cache_once_this_one_compiles(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("estimators.running.precompiling.trouble", lambda: None)  # other tests leave some behind
    with precompiling([Need(METHODS["crude"], cases.load("bridge").at(0.1), inspected=False)]):
        numba.njit(lambda: 1)()
        deadline = time.monotonic() + 300
        while not (found := list(tmp_path.rglob("bit_parallel.*.nbc"))) and time.monotonic() < deadline:
            time.sleep(0.1)
    assert found
