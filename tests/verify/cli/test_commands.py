import json
import shlex
import subprocess
import sys

import pytest

from tests.small_cases import DATA


def test_exact(netrel, json_of):
    first, second = json_of("exact bridge --eps 0.1,1e-100")
    assert first.keys() >= {"case", "eps", "unreliability", "lower", "upper", "solver", "seconds"}
    assert [first["unreliability"], second["upper"]] == pytest.approx([0.02152, 2e-200], rel=1e-12, abs=0)
    assert "2.15200000000e-02" in netrel("exact bridge --eps 0.1")[1]
    assert "2.0000e-400" in netrel("exact bridge --eps 1e-200 --digits 5")[1]


def test_overrides(json_of):
    [truth] = json_of("exact grid-2 --terminal 0 --terminal 1 --fail 0.5")
    assert (truth["eps"], truth["unreliability"]) == (None, 0.5 * (1 - 0.5**3))


def test_demands(json_of):
    rows = json_of(f"exact {shlex.quote(str(DATA / 'two-pipes.json'))} --eps 0.1 --demand 1,3-4")
    assert {row["demand"]: row["unreliability"] for row in rows} == pytest.approx({1: 0.01, 3: 0.2, 4: 0.36})


def test_polynomial(netrel, json_of):
    result = json_of("polynomial bridge")
    assert (result["leading_coefficient"], result["leading_order"]) == (2, 2)
    assert result["coefficients"] == ["0", "0", "2", "2", "-5", "2"]
    assert "leading term: 2*eps**3" in netrel("polynomial dodecahedron")[1]


def test_estimate(netrel, json_of):
    crude, turnip = json_of("estimate bridge --method crude,turnip --eps 1e-9 -n 1e4")
    assert turnip.keys() >= {"case", "method", "eps", "n", "std_error", "seconds", "prepare_seconds"}
    assert abs(turnip["estimate"] - 2e-18) < 4 * turnip["std_error"]
    assert (crude["estimate"], crude["relative_variance"]) == (0, None)
    assert "no sample saw a failure" in netrel("estimate bridge --method crude --eps 1e-9")[1]


def test_parameters_reach_the_method_and_the_rerun_command(json_of):
    options = "bridge --eps 0.01 --method gs,gs-destruction --param pilot_size=1e2,gs.splitting_factor=4 -n 50"
    gs, destruction = json_of(f"estimate {options}")
    assert gs["parameters"] == {"splitting_factor": 4, "pilot_size": 100, "max_levels": 1000, "levels": None}
    assert destruction["parameters"]["splitting_factor"] == 2
    assert gs["diagnostics"]["levels"] < 0.7 * destruction["diagnostics"]["levels"]
    cell = json_of(f"verify {options} --steer 0")["cells"][0]
    [again] = json_of(cell["command"].removeprefix("netrel "))["cells"]
    assert (again["parameters"], again["estimate"]) == (gs["parameters"], cell["estimate"])


def test_a_demand_curve_stands_beside_the_exact_one(netrel, json_of):
    line = f"estimate {shlex.quote(str(DATA / 'two-pipes.json'))} --method all --eps 0.1 --demand all"
    rows = json_of(line)
    assert {row["method"] for row in rows} == {"pmc", "pmc-single", "pmc-all"}
    assert [row["truth"] for row in rows[:4]] == pytest.approx([0.01, 0.03, 0.2, 0.36])
    assert all(abs(row["estimate"] - row["truth"]) <= 4 * row["std_error"] + 1e-12 for row in rows)
    assert "miss in std errors" in netrel(line)[1]


def test_moments(netrel, json_of):
    [row] = json_of("moments bridge --method turnip --eps 1e-30")
    assert (row["case"], row["method"], row["eps"], row["outcomes"]) == ("bridge", "turnip", 1e-30, 40)
    assert [row["mean"], row["truth"], row["relative_variance"]] == pytest.approx(
        [2e-60, 2e-60, 2 / 3], rel=1e-10, abs=0
    )
    assert "+2.0e-02" in netrel("moments bridge --method bug-2-percent-up --eps 0.1")[1]


def test_hunt(netrel, json_of, tmp_path):
    assert json_of("hunt --method pmc --claim bounded --model F --out new/found.json")["found"]
    assert json_of("verify new/found.json --method pmc --eps 0.1")["sweeps"][0]["growth"] == "logarithmic"
    code, out, _ = netrel("hunt --method turnip --claim unbiased --max-links 1 --out none.json")
    assert (code, (tmp_path / "none.json").exists()) == (0, False)
    assert "No counterexample among 24 cases" in out


def test_sweeps_over_size_and_narrowed_ones_are_shown(netrel, tmp_path):
    out = netrel(
        "verify ladder-Rx2 --sizes 2-4 --eps 0.1,0.2 --method turnip --replications 20 --max-outcomes 0 --out sizes"
    )[1]
    assert all(text in out for text in ("ladder-Rx2 at ε = 0.1", "ladder-Rx2 at ε = 0.2", "size 4"))
    assert (tmp_path / "sizes/report.html").read_text().count('-ratio" viewBox') == 2
    assert ", not at 0." in netrel("verify bridge --eps 0.1,1e-4 --method crude,turnip --narrow 2 --out narrow")[1]
    assert ", not at 0." in (tmp_path / "narrow/report.html").read_text()


def test_verify_writes_results_and_a_report(netrel, tmp_path):
    code, out, _ = netrel("verify grid-3 --method rvr-c,turnip --eps 1e-1,1e-6 --out new/report")
    assert code == 0
    assert "rvr-c, overconfident at ε = 1e-6" in out
    results = json.loads((tmp_path / "new/report/results.json").read_text(), parse_constant=pytest.fail)
    assert (results["format"], results["settings"]["seed"]) == (1, 0)
    assert [cell["verdict"] for cell in results["cells"]] == ["holds", "overconfident", "holds", "holds"]
    assert [sweep["breaks_at"] for sweep in results["sweeps"]] == [1e-6, None]
    page = (tmp_path / "new/report/report.html").read_text()
    assert "<svg" in page
    assert results["cells"][1]["reason"] in page


def test_a_cells_command_gives_that_cell_again(json_of):
    cells = json_of("verify grid-3 --terminals 0,8 --fail 2*q --eps 1e-2,1e-3 -n 300 --seed 7")["cells"]
    assert len({cell["verdict"] for cell in cells}) > 2
    for cell in cells:
        [again] = json_of(cell["command"].removeprefix("netrel "))["cells"]
        assert (again["estimate"], again["reason"]) == (cell["estimate"], cell["reason"])


def test_one_worker_and_two_give_the_same_numbers(json_of):
    def numbers(workers, seed=3):
        options = f"dodecahedron --method pmc,rvr-pc --eps 0.1 --seed {seed} --workers {workers}"
        rows = json_of(f"verify {options} -n 100 --steer 0")["cells"] + json_of(f"estimate {options} -n 35000")
        return [(row["estimate"], row["std_error"], row["diagnostics"], row.get("p_values")) for row in rows]

    alone = numbers(1)
    assert alone == numbers(2)
    assert all(a != b for a, b in zip(alone, numbers(1, seed=4), strict=True))


def test_names_from_a_file_stay_text(netrel, tmp_path):
    name = "<script>[/bold]$x^$ & co"
    (tmp_path / "odd.json").write_text(json.dumps(json.loads((DATA / "bridge.json").read_text()) | {"name": name}))
    assert name in netrel("verify odd.json --method turnip --eps 0.1 --out report")[1]
    page = (tmp_path / "report/report.html").read_text()
    assert "<script>" not in page
    assert "&lt;script&gt;[/bold]$x^$ &amp; co" in page


def test_list(netrel, json_of):
    methods = {method["name"]: method for method in json_of("list")["methods"]}
    assert (methods["pmc-all"]["family"], methods["pmc-all"]["models"]) == ("permutation", ["F"])
    assert [(entry["name"], entry["default"]) for entry in methods["pmc-all"]["parameters"]] == [("period", 1)]
    assert "lattice-N-flow" in netrel("list")[1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("exact broken.json --eps 0.1", "broken.json: line 1, column 2: not valid JSON"),
        ("exact brigde --eps 0.1", "did you mean 'bridge'"),
        ("exact bridge", "give a value for eps"),
        ("exact bridge --eps 0.1,1.5", "its failure probability is 1.5, outside [0, 1]"),
        ("exact bridge --eps abc", "'abc' is not a number"),
        ("exact bridge --eps 1e-400", "too small for a double"),
        ("exact bridge --eps 0.1 --demand 2", "applies to a flow case"),
        ("exact bridge --eps 0.1 --max-memory lots", "--max-memory"),
        ("exact bridge --eps 0.1 --terminals s,x", "unknown node 'x'"),
        ("estimate bridge --eps 0.1", "give --method"),
        ("estimate bridge --eps 0.1 --method turnup", "did you mean 'turnip'"),
        ("estimate bridge-shocks --eps 0.1 --method rvr-c", "rvr-c handles connectivity with independent links"),
        ("estimate bridge --eps 0.1 --method crude -n 1.5", "not a whole number"),
        ("estimate bridge --eps 0.1 --method gs --param splitting=3", "did you mean 'splitting_factor'"),
        ("estimate bridge --eps 0.1 --method gs --param splitting_factor=2.5", "must be a whole number from 2"),
        ("estimate bridge --eps 0.1 --method gs --param splitting_factor", "is not NAME=VALUE"),
        ("estimate bridge --eps 0.1 --method turnip --param steps=3", "there is none to set in turnip"),
        ("estimate bridge --eps 1e-9 --method gs --param max_levels=5", "stopped at its cap of 5 levels"),
        ("estimate bridge --eps 0.1 --method pmc --demand 2", "applies to a flow case"),
        ("estimate lattice-2-flow --eps 0.1 --method gs --demand 2,3", "cannot serve several demands"),
        ("estimate bridge --eps 0.1 --method pmc --max-seconds 2", "only with a list for --demand"),
        ("moments dodecahedron --eps 0.1 --method turnip --steer 0", "outcomes, past the cap"),
        ("hunt --method gs --claim bounded", "no exact moments"),
        ("hunt --method pmc --claim bonded", "did you mean 'bounded'"),
        ("hunt --method rvr-c --claim bounded --model F", "does not handle flow"),
        ("hunt --method rvr-c --claim bounded --out .", "it is a folder"),
        ("verify bridge --sizes 2,3 --eps 0.1", "is no family"),
        ("verify ladder-Rx2", "is a family: put in a size, as in ladder-3x2"),
        ("verify lattice-N --sizes 1-9999999 --eps 0.1", "at most 100 sizes"),
        ("verify lattice-N --sizes 2,3", "give one of the two"),
        ("verify lattice-N --sizes 1,3 --unreliability 0.1", "no ε gives it"),
        ("verify lattice-3 --unreliability 0.1", "give sizes"),
        ("verify lattice-N --sizes 2,3 --eps 0.1 --narrow 2", "narrow applies to a sweep over ε"),
        ("verify lattice-4-flow --eps 0.5", "outside [0, 1]"),
        ("verify bridge --fail 0.1 --eps 0.1", "eps does not apply"),
        ("verify bridge --out broken.json", "it is a file"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(netrel, tmp_path, line, cause):
    (tmp_path / "broken.json").write_text("{]")
    code, out, err = netrel(line)
    err = err.removeprefix("Compiling kernels that are not in the cache.\n")
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert cause in err


def test_help_does_not_wait_for_the_numerical_libraries():
    probe = "import sys, verify.cli.commands; print({'numba', 'numpy', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "set()\n"
