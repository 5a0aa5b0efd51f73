"""The readers against pandapower and PyPSA themselves, which `make test-power` installs apart from the rest."""

import copy
import random

import pytest

import cases
from tests.cases.reading import links_of
from tests.power_tools import regions, substation

pytestmark = [pytest.mark.power, pytest.mark.filterwarnings("ignore")]


def agrees(path, graph):
    case = cases.load(path, columns={"circuits": ""})  # their graphs have one edge for all circuits
    links = " ".join(sorted("-".join(sorted(map(str, edge[:2]))) for edge in graph.edges))
    return (links_of(case), {node.id for node in case.nodes}) == (links, set(map(str, graph)))


def switched_at_random(net, rng):
    net = copy.deepcopy(net)
    for table in ("bus", "line", "trafo", "trafo3w", "impedance", "dcline"):
        net[table]["in_service"] = net[table].index.map(lambda _: rng.random() < 0.9).astype(bool)
    net.switch["closed"] = net.switch.index.map(lambda _: rng.random() < 0.8).astype(bool)
    return net


@pytest.mark.parametrize(
    "name", ["own", "example_multivoltage", "mv_oberrhein", "create_cigre_network_hv", "case33bw", "case118"]
)
def test_pandapowers_own_graph(tmp_path, name):
    import pandapower.networks
    import pandapower.topology

    first = substation() if name == "own" else getattr(pandapower.networks, name)()
    for net in (first, *(switched_at_random(first, random.Random(seed)) for seed in range(8))):
        pandapower.to_json(net, str(tmp_path / "net.json"))
        pandapower.to_excel(net, str(tmp_path / "net.xlsx"))
        graph = pandapower.topology.create_nxgraph(net)
        assert agrees(tmp_path / "net.json", graph)
        assert agrees(tmp_path / "net.xlsx", graph)


def test_a_branchs_capacity_is_the_rating_that_pandapower_gives_matpower(tmp_path):
    import pandapower.networks
    from pandapower.converter.pypower.to_ppc import to_ppc

    net = pandapower.networks.case118()
    net.line["parallel"], net.line["df"], net.line["max_i_ka"] = 2, 0.9, net.line.index / 100 + 0.3
    pandapower.to_json(net, str(tmp_path / "net.json"))
    case = cases.load(tmp_path / "net.json", source="id:0", sink="id:9", demand=1, round_capacities=True)
    ratings = to_ppc(net, init="flat", mode="opf")["branch"][:, 5].real
    expected = [rating / 2 for rating in ratings[: len(net.line)] for _ in range(2)] + list(ratings[len(net.line) :])
    assert [link.levels[-1].capacity for link in case.links] == [int(rating + 1e-9) for rating in expected]


def linked_at_random(rng):
    """A tree of lines, so that no loop of them shares its flow by impedance, and links between any buses."""
    import pypsa

    network, buses = pypsa.Network(), ["a", "b", "c d", "7", "e,f", "Zürich"]
    network.add("Bus", buses)
    for index in range(1, 4):
        ends = {"bus0": buses[index], "bus1": rng.choice(buses[:index]), "active": rng.random() < 0.8}
        network.add(
            rng.choice(["Line", "Transformer"]), str(index), **ends, x=0.1, s_nom=rng.randint(1, 9) * 2, s_max_pu=0.5
        )
    for index in range(9):
        ends = {"bus0": buses[index % 6], "bus1": buses[(index + rng.randint(1, 5)) % 6], "active": index != 8}
        least, most = rng.choice([(0, 1), (-1, 1), (-0.5, 1), (-1, 0), (-1, 0.5)])
        network.add("Link", str(index), **ends, p_nom=rng.randint(1, 9) * 2, p_min_pu=least, p_max_pu=most)
    return network


@pytest.mark.parametrize("seed", range(12))
def test_pypsas_own_graph_and_its_largest_flow(tmp_path, seed):
    network = linked_at_random(random.Random(seed))
    network.add("Generator", "source", bus="a", p_nom=999, marginal_cost=-1)
    network.add("Generator", "sink", bus="Zürich", p_nom=999, p_min_pu=-1, p_max_pu=0)
    network.export_to_csv_folder(tmp_path / "net")
    network.export_to_excel(tmp_path / "net.xlsx")
    assert agrees(tmp_path / "net", network.graph(include_inactive=False))
    assert agrees(tmp_path / "net.xlsx", network.graph(include_inactive=False))
    network.optimize(log_to_console=False)
    largest = cases.load(tmp_path / "net", source="a", sink="Zürich", demand="max").demand[0][1]
    assert largest == pytest.approx(network.generators_t.p["source"].iloc[0], abs=1e-6)


def test_the_stored_files_have_the_graphs_of_their_networks():
    import pandapower.topology

    from tests.small_cases import DATA

    for name in ("substation.json", "substation.xlsx"):
        assert agrees(DATA / "power" / name, pandapower.topology.create_nxgraph(substation()))
    for name in ("regions", "regions.xlsx"):
        assert agrees(DATA / "power" / name, regions().graph(include_inactive=False))
