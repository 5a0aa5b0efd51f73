import sys
import time
from concurrent.futures import CancelledError
from types import SimpleNamespace

import numba
import pytest
from numba.core import event

import cases
from estimators.methods.families import METHODS
from estimators.running.precompiling import Need, _Skipper, _Starter, precompiling


def test_a_second_process_fills_the_cache_once_this_one_compiles(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("estimators.running.precompiling.trouble", lambda: None)  # other tests leave some behind
    with precompiling([Need(METHODS["crude"], cases.load("bridge").at(0.1), inspected=False)]):
        numba.njit(lambda: 1)()
        deadline = time.monotonic() + 300
        while not (found := list(tmp_path.rglob("bit_parallel.*.nbc"))) and time.monotonic() < deadline:
            time.sleep(0.1)
    assert found


def test_the_second_process_gives_up_a_kernel_that_the_first_has_begun(monkeypatch, tmp_path):
    def doubled(x):
        return 2 * x

    starter = _Starter([])
    starter.claims = SimpleNamespace(name=str(tmp_path))
    with event.install_listener("numba:compile", starter):
        numba.njit(doubled, nogil=True)(1)
    monkeypatch.setattr(sys, "argv", ["", "", str(tmp_path)])
    with event.install_listener("numba:compile", _Skipper()):
        assert numba.njit(doubled, nogil=True)(1.5) == 3
        with pytest.raises(CancelledError):
            numba.njit(doubled, nogil=True)(1)
