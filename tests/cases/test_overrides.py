import pytest
from hypothesis import given
from hypothesis import strategies as st

import cases
import exact
from cases import InputError
from tests.small_cases import DATA, case_of, documents

RING = DATA / "networks" / "ring.csv"


def u_of(name, eps=None, **options):
    return exact.unreliability(cases.load(name, **options), eps).unreliability


def test_shared_risk_groups_become_shocks():
    """With links that never fail, the ring comes apart only if both groups go."""
    assert u_of(RING, fail=0, risk_fail={"tunnel": 0.5, "*": 0.25}) == pytest.approx(0.125)
    assert u_of(RING, 0.1, fail=0, columns={"risk": "srlg"}) == pytest.approx(0.01)


def test_failing_nodes():
    assert u_of("bridge", 0.1, fail=0, node_fail={"*": "eps", "s": 0, "t": 0}) == pytest.approx(0.01)
    assert u_of("bridge", fail=0, node_fail=0.5) == pytest.approx(1 - 0.25 * 0.75)


def test_direction():
    assert u_of("bridge", 0.1, directed=True, terminals=["t", "s"]) == 1
    assert u_of("bridge-directed", 0.1, directed=False) == pytest.approx(0.02152)


def test_sources_and_sinks():
    assert u_of("bridge", 0.1, source="s", sink="t") == pytest.approx(0.02152)
    assert u_of("bridge", 0.1, source="s", sink={"t": 2}) == pytest.approx(1 - 0.9**4)
    assert u_of("bridge", 0.1, source={"s": 1}, sink="t", demand=2) == 1
    assert u_of("complete-3", 0.1, source=[0, 1], sink=2, demand=2) == pytest.approx(1 - 0.9**2)
    assert u_of("complete-3", 0.1, source=2, sink=[0, 1], demand=1) == pytest.approx(0.01)
    assert u_of("lattice-3-flow", 0.01, demand=3) == exact.demand_curve("lattice-3-flow", 0.01, [3])[3].unreliability


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("bridge", {"demand": 1}, "give both --source and --sink"),
        ("bridge", {"terminals": "all", "source": "s"}, "either about terminals"),
        ("bridge", {"source": "s", "sink": "s", "demand": 1}, "both a source and a sink"),
        ("bridge", {"source": "s", "sink": {"t": 1}, "demand": 2}, "--demand does not apply"),
        ("bridge", {"source": "s", "sink": "t", "demand": 1.5}, "whole number"),
        ("bridge", {"columns": {"fail": "p"}}, "--column applies to a table"),
        ("bridge", {"node_fail": "2*q"}, "no node has a probability of its own"),
        (DATA / "duct.json", {"risk_fail": 0.1}, "this is a case file"),
        (RING, {"columns": {"fial": "p"}}, "did you mean 'fail'"),
        (RING, {"columns": {"rate": "Perm OutRat"}}, "did you mean 'Perm OutRate'"),
        (RING, {"risk_fail": {"tunel": 0.1}}, "did you mean 'tunnel'"),
        (RING, {"risk_fail": {"tunnel": 0.1}}, "'ridge' has no probability"),
        (RING, {"fail": "eps", "columns": {"duration": "Duration"}}, "use q in it"),
        (RING, {"encoding": "klingon"}, "cannot be read as 'klingon'"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(name, options, cause):
    with pytest.raises(InputError, match=cause):
        cases.load(name, **options)


def assert_survives_saving(case, path):
    path.write_text(case.to_json(), encoding="utf-8")
    again = cases.load(path)
    eps = 0.1 if case.uses_eps else None
    for name, value in vars(case.at(eps)).items():
        assert repr(getattr(again.at(eps), name)) == repr(value), name
    assert again.to_json() == case.to_json()


@given(document=st.sampled_from("ISFD").flatmap(documents))
def test_a_saved_case_loads_as_itself(tmp_path, document):
    assert_survives_saving(case_of(document), tmp_path / "saved.json")


def test_a_saved_table_loads_as_itself(tmp_path):
    options = {"fail": "q*(1-exp(-eps))", "risk_fail": "eps/3", "node_fail": {"Bern": 1e-30}}
    assert_survives_saving(cases.load(RING, source="Zürich", sink="Bern", demand=4, **options), tmp_path / "one.json")
    case = cases.load(RING, source="Zürich", sink=["Bern", "Luzern"], demand=4, **options)
    (tmp_path / "two.json").write_text(case.to_json(), encoding="utf-8")
    assert u_of(tmp_path / "two.json", 0.1) == pytest.approx(exact.unreliability(case, 0.1).unreliability, rel=1e-12)
