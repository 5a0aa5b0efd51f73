"""Small networks, made with pandapower and PyPSA. `python -m tests.power_tools` writes those of tests/data/power."""

from pathlib import Path


def substation():
    """Buses 0 to 7, with every kind of branch and switch. Bus 7 is out of service."""
    import pandapower as pp

    net = pp.create_empty_network(add_stdtypes=False)
    for index, kv in enumerate((110, 110, 20, 20, 20, 10, 20, 20)):
        pp.create_bus(net, kv, name=f"Bus {'ABCDEFGH'[index]}", geodata=(index, 1), in_service=index != 7)
    pp.create_ext_grid(net, 0)
    pp.create_gen(net, 6, 1, in_service=False)
    pp.create_sgen(net, 4, 1)
    pp.create_load(net, 3, 2)
    for a, b in ((2, 3), (3, 4), (4, 2), (4, 6), (6, 2), (6, 7)):
        pp.create_line_from_parameters(
            net, a, b, a + 0.5, 0.1, 0.1, 10, 0.2, parallel=1 + (a == 2), in_service=b + a != 8
        )
    pp.create_transformer_from_parameters(net, 0, 2, 40, 110, 20, 0.3, 12, 20, 0.1)
    pp.create_transformer_from_parameters(net, 1, 2, 40, 110, 20, 0.3, 12, 20, 0.1)
    pp.create_transformer3w_from_parameters(net, 1, 4, 5, 110, 20, 10, 30, 20, 9, 10, 10, 10, 0.3, 0.3, 0.3, 20, 0.1)
    pp.create_dcline(net, 3, 6, 1, 0, 0, 1, 1, max_p_mw=3)
    for bus, element, kind, closed in (
        *((0, 1, "b", True), (3, 4, "b", False), (4, 2, "l", True), (2, 2, "l", False), (3, 1, "l", True)),
        *((2, 1, "t", False), (4, 0, "t3", False)),
    ):
        pp.create_switch(net, bus, element, kind, closed)
    return net


def regions():
    """Four buses, with lines, a transformer, and links that carry power one way, both ways, and more one way."""
    import pypsa

    network = pypsa.Network()
    network.add("Bus", ["north", "south", "east", "NA"], x=[0, 0, 1, 2], y=[1, 0, 0, 0])
    network.add("Generator", "hydro", bus="north", p_nom=900)
    network.add("Line", "1", bus0="north", bus1="south", x=0.1, s_nom=100, s_max_pu=0.7, length=120)
    network.add("Line", "2", bus0="north", bus1="east", x=0.1, s_nom=100, length=80, active=False)
    network.add("Transformer", "1", bus0="east", bus1="NA", x=0.1, s_nom=500)
    network.add("Link", "one way", bus0="south", bus1="east", p_nom=50)
    network.add("Link", "both ways", bus0="east", bus1="south", p_nom=10, p_min_pu=-1)
    network.add("Link", "uneven", bus0="east", bus1="north", p_nom=40, p_min_pu=-0.5)
    return network


if __name__ == "__main__":
    import pandapower

    folder = Path(__file__).parent / "data" / "power"
    pandapower.to_json(substation(), str(folder / "substation.json"))
    pandapower.to_excel(substation(), str(folder / "substation.xlsx"))
    regions().export_to_csv_folder(folder / "regions")
    regions().export_to_excel(folder / "regions.xlsx")
