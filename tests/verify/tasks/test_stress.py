"""`stress`, declared limits, and their part in the default checks."""

import json
import shlex
import shutil
import sys

import pytest

import estimators
import verify
from cases import InputError
from estimators.methods.families import METHODS
from tests.data import limited
from tests.small_cases import DATA
from tests.test_plugin import run_pytest

FILE = DATA / "limited.py"
AMPLE = {"max_seconds": 600}  # so that no test depends on the machine's speed
BUGS = {  # the axis, the first wrong value, and a part of the guess
    "nodes_in_16_bits": ("nodes", 17, "16 bits"),
    "links_in_32_bits": ("links", 33, "32 bits"),
    "links_in_64_bits": ("links", 65, "64 bits"),
    "depth_of_15": ("path", 16, "depth of 15"),
    "CutsOfSixLinks": ("cut", 7, "cap at 6"),
    "counts_in_16_bits": ("n", 100_000, "16-bit"),
    "CutsBySpelling": ("links", 13, "separator"),
    "ignores_the_reliable": ("spread", 1e7, "floor"),
    "clipped": ("rarity", 1e-13, "floor"),
    "float32_weights": ("unreliability", 1e-48, "float32"),
    "StopsAt30Levels": ("unreliability", 1e-22, "cap on levels"),
}
slow = pytest.mark.slow


def limit(name, axis, **options):
    [found] = verify.stress(f"{FILE}:{name}", axis, **AMPLE | options).axes
    return found


@pytest.mark.parametrize("name", BUGS)
def test_a_limit_is_found(name):
    axis, first_wrong, guess = BUGS[name]
    found = limit(name, axis, everyday=True)
    assert (found.outcome, found.breaks_at, found.fails) == ("cliff", first_wrong, True)
    assert guess in found.reason.partition("A guess")[2]


@pytest.mark.parametrize(
    ("name", "axis"),
    [
        ("closed_form_tail", "mesh"),
        ("removes_30_links", "mesh"),
        ("drops_the_last_batch", "n"),
        pytest.param("LeapsAfter30Levels", "unreliability", marks=slow),
    ],
)
def test_a_limit_that_is_reached_over_a_few_steps(name, axis):
    assert limit(name, axis, everyday=True).fails


@slow
@pytest.mark.filterwarnings("ignore:.*limited.py.Cuts.* fails to run")  # these two need memory for 2^nodes sets
@pytest.mark.parametrize("name", [*BUGS, "closed_form_tail", "LeapsAfter30Levels"])
def test_the_default_checks_fail_on_it(name):
    with pytest.raises(verify.CheckError, match="a cliff on"):
        verify.check_estimator(f"{FILE}:{name}")


@pytest.mark.parametrize("name", ["fair_coins", "exact_then_coins"])
def test_a_method_that_gets_too_noisy_fades(name):
    found = limit(name, "links", everyday=True)
    assert (found.outcome, found.breaks_at, found.fails) == ("fades", None, False)
    assert 5 <= found.holds_to <= 17


@slow
@pytest.mark.parametrize("name", ["correct", "fair_coins", "KarpLuby", "Splitting"])
def test_correct_code_has_no_cliff(name):
    assert [each for each in verify.stress(f"{FILE}:{name}").axes if each.outcome == "cliff"] == []


@slow
def test_a_switch_to_an_unbiased_sampler_is_a_cliff_only_where_that_is_blind():
    """Fair coins fail 15 parallel links once in 32,768 samples, so 97% of runs give 0 for a u of 0.3."""
    cliffs = [each for each in verify.stress(f"{FILE}:exact_then_coins").axes if each.outcome == "cliff"]
    assert [(each.axis, each.breaks_at) for each in cliffs] == [("cut", 15)]


@slow
@pytest.mark.parametrize("name", METHODS)
def test_no_built_in_method_has_a_cliff(name):
    assert [each for each in verify.stress(name).axes if each.outcome == "cliff"] == []


@pytest.mark.parametrize(
    ("does", "outcome", "fault", "said"),
    [
        ("nan", "cliff", "wrong", "a sample of nan"),
        ("nan pair", "cliff", "wrong", "nan"),
        ("IndexError", "cliff", "crash", "raised IndexError at limited.py"),
        ("library", "cliff", "crash", "raised ValueError at limited.py"),
        ("ValueError", "refuses", None, "too many nodes"),
        ("assert", "refuses", None, "AssertionError"),
        ("NotImplementedError", "refuses", None, "too many nodes"),
    ],
)
def test_each_way_to_stop(does, outcome, fault, said):
    found = limit("with_a_limit", "nodes", parameters={"does": does})
    assert (found.outcome, found.fault, found.holds_to, found.fails) == (outcome, fault, 20, fault == "wrong")
    assert (found.breaks_at, said in found.reason) == (21 if outcome == "cliff" else None, True)


@pytest.mark.parametrize(
    ("does", "options", "fault"),
    [("memory", {}, "memory"), ("fill", {"max_memory": 300}, "memory"), ("hang", {"timeout": 1}, None)],
)
def test_code_that_needs_too_much_is_stopped(does, options, fault):
    found = limit("with_a_limit", "nodes", parameters={"does": does}, **options)
    assert (found.outcome, found.fault, found.holds_to, found.fails) == ("slow", fault, 17, False)


def test_a_method_that_needs_every_node_as_a_terminal_gets_that():
    def mine(network, n, rng):
        if len(network.terminals) < network.node_count:
            raise NotImplementedError
        assert network.eps > 0
        return limited.clipped(network, n, rng)

    rarity, cut, nodes = verify.stress(mine, ["rarity", "cut", "nodes"], everyday=True, **AMPLE).axes
    assert [(each.outcome, each.holds_to) for each in (rarity, cut, nodes)] == [
        ("cliff", 1e-12),
        ("holds", 8),
        ("refuses", None),
    ]


@pytest.mark.slow
def test_a_limit_on_links_is_none_on_n():
    found = limit("table_of_states", "n", everyday=True)
    assert (found.outcome, found.holds_to) == ("holds", 100_000)


def test_the_time_allowed_runs_out():
    assert {each.outcome for each in verify.stress("crude", ["path", "links"], max_seconds=1e-9).axes} == {"slow"}


def test_code_that_hangs_at_once_is_slow():
    def mine(network, n, rng):
        while True:
            pass

    assert {each.outcome for each in verify.stress(mine, max_seconds=1).axes} == {"slow"}


def test_the_result_does_not_depend_on_the_workers():
    one, two = (verify.stress("crude", ["rarity", "cut"], workers=count, **AMPLE).axes for count in (1, 2))
    assert one == two
    assert [each.outcome for each in one] == ["fades", "holds"]


def declared(function, **limits):
    def mine(network, n, rng):
        return function(network, n, rng)

    return estimators.declare(limits=limits)(mine)


def test_a_declared_limit_is_never_passed():
    mine = declared(limited.nodes_in_16_bits, nodes=16, rarity=1e-9, n=5000)
    found = {each.axis: each for each in verify.stress(mine, ["nodes", "path", "rarity", "n"], **AMPLE).axes}
    assert {each.outcome for each in found.values()} == {"refuses"}
    assert [each.holds_to for each in found.values()] == [16, 15, 1e-9, 5000]
    cells = verify.sweep(["bridge", "dodecahedron"], mine, [1e-3, 1e-12], replications=5).cells
    assert [cell.verdict == "unsupported" for cell in cells] == [False, True, True, True]
    assert "a limit of 16 nodes, and this is 20 nodes" in cells[2].reason
    with pytest.raises(InputError, match="a limit of n = 5,000"):
        estimators.estimate("bridge", mine, 0.1, n=5001)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"link": 3}, "did you mean 'links'"),
        ({"mesh": 3}, "unknown limit"),
        ({"rarity": 12}, "between 0 and 1"),
        ({"nodes": 0.5}, "at least 1"),
        ({"nodes": True}, "at least 1"),
        ({"nodes": float("nan")}, "at least 1"),
        (64, "must be a dictionary"),
    ],
)
def test_a_bad_limit(limits, message):
    with pytest.raises(InputError, match=message):
        estimators.declare(limits=limits)


def test_check_estimator_fails_on_a_wrong_number_and_warns_of_a_crash(monkeypatch):
    monkeypatch.setattr("verify.default_checks._AXES", "nodes")
    method, options = f"{FILE}:with_a_limit", {"cases": "bridge", "eps": 0.1, "stress": True, "max_outcomes": 0}
    with pytest.raises(verify.CheckError, match=r"a cliff on nodes.*\n  rerun: netrel verify stress-nodes-21"):
        verify.check_estimator(method, **options)
    results = verify.check_estimator(method, **options, expected_failures={"nodes": "known"})
    assert (results.settings.level, results.stress[0].level) == (0.001, pytest.approx(1e-4))
    with pytest.warns(UserWarning, match="fails to run within the everyday range, on nodes"):
        verify.check_estimator(method, **options, parameters={"does": "IndexError"})
    assert verify.check_estimator(method, "bridge", 0.1, max_outcomes=0).stress == ()


def test_the_plugin_has_a_test_for_each_axis(tmp_path):
    shutil.copy(FILE, tmp_path)
    (tmp_path / "test_it.py").write_text(
        "from limited import links_in_32_bits\n"
        "from pytest_netrel import parametrize_with_checks\n"
        "@parametrize_with_checks(links_in_32_bits, expected_failures={'parallel': 'the same mask'})\n"
        "def test_mine(check): check()\n"
    )
    out = run_pytest(tmp_path, "-k", "stress-links or stress-nodes or stress-parallel")
    assert "1 failed, 1 passed, 32 deselected, 1 xfailed" in out
    assert "rerun: netrel verify stress-links-33 --method limited.py:links_in_32_bits" in out


def test_the_command_its_rerun_and_the_report(netrel, json_of, tmp_path):
    words = f"stress --method {shlex.quote(str(FILE))}:nodes_in_16_bits --axis nodes,cut"
    assert netrel("verify bridge --method turnip --eps 0.1 --replications 5 --max-outcomes 0 --out both")[0] == 0
    code, out, err = netrel(f"{words} --fail-on cliff --out both")
    assert (code, "nodes: cliff" in err) == (1, True)
    assert [line.split() for line in out.splitlines()[3:5]] == [["nodes", "cliff", "16", "17"], ["cut", "holds", "70"]]
    found = json_of(f"{words} --out alone")
    assert found["axes"][0].keys() >= {"axis", "outcome", "holds_to", "breaks_at", "reason", "command"}
    rerun = json_of(found["axes"][0]["command"].removeprefix("netrel ") + " --replications 5 --max-outcomes 0")
    assert [(cell["case"], cell["verdict"]) for cell in rerun["cells"]] == [("stress-nodes-17", "blind")]
    for folder, cells in (("both", 1), ("alone", 0)):
        results = verify.Results.load(tmp_path / folder)
        assert (len(results.cells), results.stress[0].axes[0].breaks_at) == (cells, 17)
        assert netrel(f"report {folder}")[0] == 0
        assert "a mask of 16 bits" in (tmp_path / folder / "report.html").read_text(encoding="utf-8")
        assert "| nodes | cliff | 16 | 17 |" in (tmp_path / folder / "tables.md").read_text(encoding="utf-8")
    assert [failure.limit.axis for failure in verify.gate(results, "breaks")] == ["nodes"]


def test_a_program(netrel, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import sys\n"
        "fails = [float(line.split()[2]) for line in open(sys.argv[1]).readlines()[2:]]\n"
        "if len(fails) > 5: sys.exit('at most five links')\n"
        "print(max(fails[0] ** 4, 1e-30), 0)\n"
    )
    program = shlex.quote(f"{shlex.quote(sys.executable)} -S mine.py {{links}} {{n}} {{seed}}")
    for declare, outcome in (("", "cliff"), ("--declare unreliability=1e-30", "refuses")):
        [found] = json.loads(netrel(f"stress --program {program} {declare} --axis unreliability --json")[1])["axes"]
        assert (found["outcome"], found["holds_to"]) == (outcome, 1e-30)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "give one --method"),
        ("--method crude --axis link", "did you mean 'links'"),
        ("--method karger --axis demand", "needs the model F or D"),
        ("--method crude --fail-on clif", "did you mean 'cliff'"),
        ("--method crude --max-seconds 0", "positive"),
        ("--method crude --max-memory 1GB", "built in"),
        ("--method crude --declare links=3", "applies to a --program"),
    ],
)
def test_bad_input(netrel, words, message):
    code, out, err = netrel(f"stress {words}")
    assert (code, out, message in err) == (2, "", True)
