"""A real Dask scheduler and two worker processes, on loopback."""

import json
import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack

import pytest

import cases
import estimators
from cases import InputError
from cases.support.command_lines import join_words
from estimators.registry import find_method
from tests.small_cases import DATA
from tests.verify.processes import SWEEP, calls, numbers, start, wait_for, write_project
from verify.running import cluster


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as exits:

        def launch(part, *words):
            command = [sys.executable, "-m", f"distributed.cli.dask_{part}", "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "address.json", *words]
            process = exits.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            exits.callback(process.kill)
            return process

        launch("scheduler", "--port", "0")
        workers = [launch("worker", "--nthreads", "1", "--no-nanny", "--local-directory", ".") for _ in range(2)]
        wait_for(lambda: (folder / "address.json").exists() and (folder / "address.json").read_text().endswith("}"))
        yield json.loads((folder / "address.json").read_text())["address"], {worker.pid for worker in workers}


def finish(process):
    with process:
        said = process.communicate(timeout=600)[1].decode()
    assert process.returncode == 0, said


def test_a_cluster_gives_the_numbers_of_a_local_run(scheduler, json_of, tmp_path):
    line = "verify bridge grid-3 --method turnip,rvr-c,gs,bug-duplicates --eps 0.1,1e-6 -n 200 --narrow 1"
    line += " --replications 20 --steer 2000"
    local = json_of(line)
    finish(start(f"{line} --scheduler {scheduler[0]} --out far", tmp_path))
    assert numbers(tmp_path / "far") == numbers(local)
    assert json_of(f"{line} --out far")["resumed"] == len(local["cells"])


def test_a_users_file_and_a_worker_that_is_killed(scheduler, json_of, tmp_path):
    address, workers = scheduler
    write_project(tmp_path)
    (tmp_path / "hold").touch()
    process = start(f"{SWEEP} --scheduler {address} --out far", tmp_path)
    try:
        [victim, *_] = wait_for(lambda: [parent for eps, _, parent in calls(tmp_path) if eps == 0.3])
        assert victim in workers
        os.kill(victim, signal.SIGKILL)
    finally:
        (tmp_path / "hold").unlink()
        finish(process)
    assert {parent for eps, _, parent in calls(tmp_path) if eps == 0.3} == workers
    assert numbers(tmp_path / "far") == numbers(json_of(f"{SWEEP} --workers 1"))
    assert json_of(f"{SWEEP} --out far")["resumed"] == 4


def test_a_workers_own_hash_seed_changes_no_number(tmp_path, monkeypatch):
    """Dask's nanny sets PYTHONHASHSEED."""
    (tmp_path / "hashes.py").write_text("print(hash('a') % 1000 / 1000, 0.1)")
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    program = estimators.Program(join_words([sys.executable, str(tmp_path / "hashes.py"), "{n}", "{seed}"]))
    methods = [find_method(f"{DATA / 'outsiders.py'}:in_a_sets_order"), program]
    at_home = [estimators.estimate("bridge", method, 0.1, n=10).estimate for method in methods]
    monkeypatch.setenv("PYTHONHASHSEED", "6640")
    far = [estimators.estimate("bridge", method, 0.1, n=10).estimate for method in pickle.loads(pickle.dumps(methods))]
    assert far == at_home


def test_a_users_files_travel_to_a_machine_that_lacks_them(tmp_path, monkeypatch):
    home = tmp_path / "home"
    (home / "kit").mkdir(parents=True)
    (home / "kit/__init__.py").write_text("")
    (home / "kit/factors.py").write_text("FACTOR = float(open('factor.txt').read())")
    (home / "kit/mine.py").write_text("from .factors import FACTOR\ndef f(network, n, rng): return [FACTOR] * n")
    (home / "factor.txt").write_text("0.25")
    monkeypatch.chdir(home)
    sent = [pickle.dumps(find_method(name)) for name in ("kit/mine.py:f", "kit.mine:f")]
    monkeypatch.chdir(tmp_path)
    home.rename(tmp_path / "gone")
    assert [estimators.estimate("bridge", pickle.loads(packed), 0.1, 10).estimate for packed in sent] == [0.25] * 2


def test_a_worker_with_other_code_is_refused(tmp_path):
    assert "another version of netrel" in str(cluster._perform("other", b""))
    (script := tmp_path / "says.py").write_text("print(0.1, 0.01)")
    packed = pickle.dumps(estimators.Program(f"{sys.executable} {script} {{n}} {{seed}}"))
    script.write_text("print(0.2, 0.01)")
    with pytest.raises(InputError, match="another version of its files"):
        pickle.loads(packed)


def test_a_network_stays_frozen_on_its_way():
    assert not pickle.loads(pickle.dumps(cases.load("bridge").at(0.1))).fail.flags.writeable


def test_a_scheduler_that_does_not_answer(netrel, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        line = f"verify bridge --scheduler tcp://127.0.0.1:{deaf.getsockname()[1]}"
        code, _, said = netrel(line)
        assert (code, "cannot reach a Dask scheduler" in said) == (2, True)
        assert "workers applies to this machine" in netrel(f"{line} --workers 2")[2]


@pytest.mark.slow
def test_reproduce_runs_there_too(scheduler, json_of):
    line = "reproduce --table cancela-2008/1,cancela-2008/2"
    assert json_of(f"{line} --scheduler {scheduler[0]}")["tables"] == json_of(line)["tables"]


def test_losing_the_last_worker_is_said_and_ends_the_run(scheduler, netrel, json_of, tmp_path, monkeypatch):
    """The last test, as it leaves the cluster without workers."""
    address, workers = scheduler
    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 1)
    write_project(tmp_path)
    mine, first_eps = tmp_path / "mine.py", f"float(open({str(tmp_path / 'log')!r}).read().split()[0])"
    mine.write_text(mine.read_text().replace("== 0.3", f"!= {first_eps}"))  # so that one cell can finish
    (tmp_path / "hold").touch()

    def saved():
        return [file for file in tmp_path.glob("far/checkpoint/*.json") if b"mine.py" in file.read_bytes()]

    def kill_them():
        try:
            wait_for(saved)
        finally:
            for worker in workers:
                os.kill(worker, signal.SIGKILL)

    (killer := threading.Thread(target=kill_them)).start()
    try:
        code, _, said = netrel(f"{SWEEP} --scheduler {address} --out far")
    finally:
        killer.join()
        (tmp_path / "hold").unlink()
    assert code == 2
    assert said.index("has no worker, and jobs are left") < said.index("had no worker for 1 s")
    assert json_of(f"{SWEEP} --out far")["resumed"] == 1
