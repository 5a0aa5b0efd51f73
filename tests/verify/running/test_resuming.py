"""Sweeps that are killed, interrupted, edited and run twice at once."""

import json
import math
import shutil
import signal
import sys
from dataclasses import replace

import pytest

import verify
from estimators import Program
from estimators.registry import find_methods
from tests.verify.fakes import ONE_LINK, fake, gamma
from tests.verify.processes import SWEEP, alive, calls, numbers, start, wait_for, write_project
from verify.measuring.measurement import Measurement
from verify.running.checkpoint import Checkpoint, CheckpointWarning
from verify.running.job import Done, Job

SMALL = {"n": 200, "replications": 5}
ONE_HOST = SMALL | {"max_outcomes": 0, "workers": 1}


@pytest.fixture
def project(tmp_path, monkeypatch):
    write_project(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def cells_in(folder):
    return [file for file in folder.glob("*.json") if '"runs"' in file.read_text()]


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_sweep_resumes_to_the_same_numbers(project, json_of, how):
    (project / "hold").touch()
    with start(f"{SWEEP} --out run", project) as process:
        wait_for(lambda: 0.3 in [eps for eps, *_ in calls(project)] and cells_in(project / "run/checkpoint"))
        process.send_signal(how)
        said = process.communicate(timeout=60)[1].decode()
    hosts = {pid for _, pid, _ in calls(project)}
    if how == signal.SIGINT:
        assert (process.returncode, "Traceback" in said, any(map(alive, hosts))) == (130, False, False)
    wait_for(lambda: not any(map(alive, hosts)))
    finished = len(cells_in(project / "run/checkpoint"))
    (project / "hold").unlink()
    (project / "log").unlink()

    resumed = json_of(f"{SWEEP} --out run")
    assert 1 <= resumed["resumed"] == finished < 4
    assert len({eps for eps, *_ in calls(project)}) == 4 - finished
    assert numbers(resumed) == numbers(project / "run") == numbers(json_of(f"{SWEEP} --workers 1"))


@pytest.mark.slow
def test_two_runs_into_one_folder(project, json_of):
    processes = [start(f"{SWEEP} --out run --seed {seed}", project) for seed in (11, 12)]
    assert [(process.communicate()[1].count(b"Traceback"), process.returncode) for process in processes] == [(0, 0)] * 2
    seed = verify.Results.load("run").settings.seed
    assert f"Seed {seed}." in (project / "run/report.html").read_text()
    assert numbers(project / "run") == numbers(json_of(f"{SWEEP} --seed {seed} --workers 1"))
    assert [json_of(f"{SWEEP} --seed {seed} --out run")["resumed"] for seed in (11, 12)] == [4, 4]


def test_a_cell_that_grew_to_detect_a_bias_is_resumed_once(tmp_path):
    def run(detect):
        return verify.sweep("bridge", "crude", [0.2, 0.3], detect=detect, max_outcomes=0, checkpoint=tmp_path, **SMALL)

    first, again, finer = run(0.3), run(0.3), run(0.1)
    assert SMALL["replications"] < first.cells[0].replications < finer.cells[0].replications
    assert first.cells[1].replications < finer.cells[1].replications
    assert (first.resumed, again.resumed, finer.resumed) == (0, 2, 0)


def test_built_in_methods_resume_with_every_field(tmp_path):
    def run():
        methods = ["turnip", "gs", "rvr-c", "pmc-single", "bug-2-percent-up"]
        return verify.sweep(
            ["grid-3", "bridge"], methods, [0.1, 1e-6], narrow=1, steer=2000, checkpoint=tmp_path, **SMALL
        )

    first, second = run(), run()
    assert (first.resumed, second.resumed) == (0, sum(cell.verdict != "unsupported" for cell in first.cells))
    assert replace(second, resumed=0).to_json() == first.to_json()


@pytest.mark.parametrize(
    ("change", "reused"),
    [
        ({"seed": 1}, 0),
        ({"n": 201}, 0),
        ({"replications": 6}, 0),
        ({"tolerance": 0.1}, 0),
        ({"eps": 0.2}, 0),
        ({"cases": "bridge-uneven"}, 0),
        ({"parameters": {"splitting_factor": 3}}, 0),
        ({"methods": "gs-destruction"}, 0),
        ({"fresh": True}, 0),
        ({"steer": 100}, 1),  # a search is stored apart from the cell's runs
        ({"target": 0.001}, 1),
        ({"eps": [0.2, 0.1]}, 1),
    ],
)
def test_a_cell_is_reused_only_if_nothing_that_it_depends_on_has_changed(tmp_path, change, reused):
    given = {"cases": "bridge", "methods": "gs", "eps": 0.1, "steer": 0} | SMALL
    verify.sweep(**given, checkpoint=tmp_path)
    changed = verify.sweep(**given | change, checkpoint=tmp_path)
    alone = verify.sweep(**given | change | {"fresh": False})
    assert changed.resumed == reused
    assert numbers(json.loads(changed.to_json())) == numbers(json.loads(alone.to_json()))


LATE_IMPORT = "def mine(network, n, rng):\n    from factors import FACTOR\n    return FACTOR * network.fail.repeat(n)\n"
DATA_FILE = "def mine(network, n, rng):\n    return int(open('factors.py').read()[-2]) * network.fail.repeat(n)\n"


@pytest.mark.parametrize(
    ("source", "file", "old", "new"),
    [
        (None, "mine.py", "FACTOR * ", "2 * FACTOR * "),
        (None, "factors.py", "1", "1 + 1"),
        (LATE_IMPORT, "factors.py", "1", "1 + 1"),
        (DATA_FILE, "factors.py", "1", "2"),
    ],
    ids=["itself", "an import", "a late import", "a data file"],
)
def test_an_edited_estimator_is_run_again(project, source, file, old, new):
    def run():
        return verify.sweep(ONE_LINK, "mine.py:mine", 0.4, checkpoint="kept", **ONE_HOST)

    if source:
        (project / "mine.py").write_text(source)
    before, same = run(), run()
    (project / file).write_text((project / file).read_text().replace(old, new))
    after = run()
    assert (same.resumed, after.resumed) == (1, 0)
    assert after.cells[0].estimate == pytest.approx(2 * before.cells[0].estimate)


def test_an_edited_program_is_run_again(project):
    def run(estimate):
        (project / "says.py").write_text(f"print({estimate}, 0.01)")
        program = Program(f"{sys.executable} -S says.py {{n}} {{seed}}")
        results = verify.sweep(ONE_LINK, program, 0.4, checkpoint="kept", **SMALL)
        return results.resumed, results.cells[0].estimate

    assert [run(0.4), run(0.4), run(0.25)] == [(0, 0.4), (1, 0.4), (0, 0.25)]


def test_each_built_in_method_is_keyed_on_its_own_source(monkeypatch):
    from cases.support import kernels

    methods = find_methods(["turnip", "rvr-c", "bug-parallel-link"])
    before, real = [method.fingerprint for method in methods], kernels._source
    monkeypatch.setattr(kernels, "_source", lambda module: real(module) + b"#" * module.endswith(".turnip"))
    kernels.source_digest.cache_clear()
    try:
        assert [method.fingerprint == old for method, old in zip(methods, before, strict=True)] == [False, True, False]
    finally:  # or later tests would find digests of the edited source
        monkeypatch.undo()
        kernels.source_digest.cache_clear()
    assert all(method.fingerprint for method in find_methods(["all", "bugs"]))


def test_a_failed_cell_is_tried_again(project):
    source = (project / "mine.py").read_text().replace("time.sleep(0.02)", "raise OSError('busy')")
    (project / "mine.py").write_text(source)

    def run():
        results = verify.sweep(ONE_LINK, "mine.py:mine", [0.4, 0.3], checkpoint="kept", **ONE_HOST)
        return results.resumed, [cell.verdict for cell in results.cells]

    (project / "hold").touch()
    assert run() == (0, ["holds", "error"])
    (project / "hold").unlink()
    assert run() == (1, ["holds", "holds"])


def test_a_method_whose_code_is_unknown_is_never_reused(tmp_path):
    runs = [verify.sweep(ONE_LINK, fake(gamma), 0.1, checkpoint=tmp_path, **SMALL) for _ in range(2)]
    assert [results.resumed for results in runs] == [0, 0]


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: text[:200],
        lambda text: "[]",
        lambda text: text.replace('"format": 1', '"format": 2'),
        lambda text: text.replace('"runs": ', '"runs": "x", "was": '),
    ],
)
def test_a_damaged_file_costs_only_its_own_cell(tmp_path, damage):
    def run():
        return verify.sweep("bridge", "turnip", [0.1, 0.01], checkpoint=tmp_path, **SMALL)

    first, file = run(), cells_in(tmp_path)[0]
    file.write_text(damage(file.read_text()))
    second = run()
    assert (second.resumed, run().resumed) == (1, 2)
    assert [cell.estimate for cell in second.cells] == [cell.estimate for cell in first.cells]


def test_numbers_that_are_not_finite_are_kept(tmp_path):
    job, store = Job(work=print, returns=Measurement, inputs=()), Checkpoint(tmp_path)
    store.save(job, Done(Measurement(diagnostics={"a": -math.inf, "b": 5e-324}, printed="inf"), {}))
    assert store.load(job).result == Measurement(diagnostics={"a": -math.inf, "b": 5e-324}, printed="inf")


def test_a_checkpoint_that_cannot_be_written_does_not_lose_the_run(tmp_path):
    def spoil(share):
        shutil.rmtree(tmp_path / "kept", ignore_errors=True)
        (tmp_path / "kept").touch()

    with pytest.warns(CheckpointWarning, match="cannot write"):
        results = verify.sweep("bridge", "turnip", 0.1, checkpoint=tmp_path / "kept", progress=spoil)
    assert results.cells[0].verdict == "holds"


def test_many_cells_get_a_thread_each_and_the_same_numbers():
    values = [0.5 / k for k in range(1, 34)]
    runs = [verify.sweep("bridge", ["crude", "turnip"], values, workers=count, **SMALL) for count in (2, 3)]
    assert numbers(json.loads(runs[0].to_json())) == numbers(json.loads(runs[1].to_json()))
