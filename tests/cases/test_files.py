import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cases
from cases import InputError, Model
from tests.small_cases import DATA, case_of

LINK = {"id": "a", "from": "s", "to": "t", "fail": "eps"}
GOOD = {"format": 1, "links": [LINK], "terminals": ["s", "t"]}


def with_table(table):
    return GOOD | {"links": [{"from": "s", "to": "t", "capacity": table}]}


def test_shocks_and_failing_nodes():
    network = cases.load(DATA / "duct.json").at(0.1)
    assert network.model is Model.SHOCKS
    assert network.fail.tolist() == [0.1, 0.2, 0.1, 0.01, 0.01]
    assert network.shock_strike == pytest.approx([0.005, -np.expm1(-0.1)], rel=1e-15)
    assert [hit.tolist() for hit in np.split(network.shock_link, network.shock_start[1:-1])] == [[0, 2], [0, 1, 4]]


def test_capacities_direction_and_several_sources():
    network = cases.load(DATA / "two-plants.json").at(0.1)
    assert (network.model, network.directed) == (Model.FLOW_SHOCKS, True)
    assert network.level_capacity[:3].tolist() == [0, 1, 3]
    assert network.level_probability[:3].tolist() == [0.1, 0.3, 0.6]
    assert (network.supply.tolist(), network.demand.tolist()) == ([4, 0, 3, 0, 0], [0, 0, 0, 2, 2])
    assert network.shock_capacity.tolist() == [0, 1]


def test_a_network_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        cases.load("bridge").at(0.1).fail[0] = 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_unicode_encodings(tmp_path, encoding):
    path = tmp_path / "case.json"
    path.write_text(json.dumps(GOOD | {"name": "Zürich–Łódź"}, ensure_ascii=False), encoding)
    assert cases.load(path).name == "Zürich–Łódź"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b'{"format": 1,\n "links": [}', "line 2, column 12: not valid JSON"),
        (b'{"name": "Z\xfcrich"}', "line 1: the text is not valid UTF-8"),
        (b'{"format": 1, "format": 1}', "'format' appears twice"),
        (b'{"format": NaN}', "NaN is not a finite number"),
        pytest.param(b"[" * 100_000, "nested too deeply", id="deep"),
        ([], "expected an object"),
        ({"links": [LINK], "terminals": "all"}, '"format" is missing'),
        (GOOD | {"format": 3}, "reads format 1 or 2"),
        (GOOD | {"terminal": []}, "did you mean 'terminals'"),
        (GOOD | {"directed": "no"}, "must be true or false"),
        (GOOD | {"terminals": []}, "at least one terminal"),
        (GOOD | {"terminals": ["s", "T"]}, "unknown node 'T'; did you mean 't'"),
        (GOOD | {"demand": {"t": 1}}, 'either "terminals", or both'),
        (GOOD | {"links": [LINK, LINK]}, "link 2: duplicate link id 'a'"),
        (GOOD | {"links": [{"from": "s", "fail": 0.1}]}, 'link 1: the key "to" is missing'),
        (GOOD | {"links": [{"from": "s", "to": "t"}]}, 'link 1: give either "fail" or "capacity"'),
        (GOOD | {"links": [LINK | {"fail": None}]}, "expected a number or an expression"),
        (GOOD | {"links": [LINK | {"fail": "20*eps"}]}, r"link 'a' \('s' to 't'\): .* 2\.0, outside \[0, 1\]"),
        (GOOD | {"shocks": [{"links": ["b"], "fail": 0.1}]}, "shock 1: unknown link 'b'"),
        (GOOD | {"nodes": [{"id": "s", "fail": 1.5}]}, r"node 's': .* outside \[0, 1\]"),
        (with_table({"0": "eps", "1": 0.8}), "sum to 0.9, not 1"),
        (with_table({"0": "6*eps", "1": "6*eps", "2": "rest"}), r"1\.2, outside \[0, 1\]"),
        (with_table({"0": "eps", "1.5": "rest"}), "whole number"),
        (with_table({"0": "rest", "1": "rest"}), 'only one capacity level may be "rest"'),
        (with_table({"1": "eps", "01": "rest"}), "listed twice"),
        pytest.param(with_table(dict.fromkeys(range(1001), 0)), "past the limit of 1,000", id="levels"),
    ],
)
def test_a_malformed_file_is_refused_with_its_name_and_the_cause(tmp_path, content, cause):
    path = tmp_path / "case.json"
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    with pytest.raises(InputError, match=cause) as refusal:
        cases.load(path).at(0.1)
    assert str(refusal.value).startswith(str(path))
    assert "\n" not in str(refusal.value)


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.sampled_from(["rest", "eps"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=4,
)


CASE_FILES = [path for path in sorted(DATA.glob("*.json")) if "links" in json.loads(path.read_text())]


@given(st.sampled_from(CASE_FILES), st.randoms(use_true_random=False), JUNK)
def test_junk_anywhere_is_refused_or_gives_a_valid_network(path, rng, junk):
    document = parent = json.loads(path.read_text())
    key = rng.choice(list(document))
    while isinstance(parent[key], list | dict) and parent[key] and rng.random() < 0.8:
        parent = parent[key]
        key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
    parent[key] = junk
    try:
        network = case_of(document).at(0.1)
    except InputError:
        return
    assert np.add.reduceat(network.level_probability, network.level_start[:-1]) == pytest.approx(1)
    assert network.shock_strike + network.shock_spare == pytest.approx(1)
    assert (network.level_probability >= 0).all()
