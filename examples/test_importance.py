from importance import tilted, tilted_on_a_simple_graph

from pytest_netrel import parametrize_with_checks


@parametrize_with_checks(tilted)
def test_tilted(check):
    check()


@parametrize_with_checks(
    tilted_on_a_simple_graph,
    cases=["bridge", "bridge-twin"],
    replications=20,
    expected_failures={"bridge-twin": "networkx.Graph merges parallel links"},
)
def test_tilted_on_a_simple_graph(check):
    check()
