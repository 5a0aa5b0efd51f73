"""Tables that could be taken for one another."""

import networkx as nx
import pytest

import cases
from cases import InputError
from tests.cases.reading import links_of, u_of, warnings_in
from tests.small_cases import DATA

BRIDGE = 0.02314  # with all four nodes as terminals
VALUES = {
    "rate-per-km.csv": 20 / 8780,
    "rate-per-million-hours.csv": 5e-5 / 1.00005,
    "out-of-service.csv": 0.19,
    "tuple-nodes.edgelist": 0.0530152,
    "neighbour-lists.txt": 0.0114331,
    "direction-in-french.csv": 0.19,
    "mixed-directions.csv": 0.19,
}


@pytest.mark.parametrize("path", sorted((DATA / "misread").iterdir()), ids=lambda path: path.name)
def test_files_that_are_easily_misread(read, path):
    case = read(path.read_bytes(), terminals=["s", "t"] if "direction" in path.name else None)
    assert u_of(case) == pytest.approx(VALUES.get(path.name, BRIDGE), rel=2e-6)


@pytest.mark.parametrize(
    ("text", "links"),
    [
        # adjacency matrices
        ("0,1,0\n1,0,1\n0,1,0", "1-2 2-3"),
        ("3\n0 1 0;\n1 0 1;\n0 1 0;", "1-2 2-3"),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0", "a-b b-c"),
        ("a 0 1 0\nb 1 0 1\nc 0 1 0", "a-b b-c"),
        ("0,1,2\n0,1,0\n1,0,1\n0,1,0", "0-1 1-2"),
        ("Links\nnode;c;a;b\na;;;x\nb;x;x;\nc;;;x", "a-b b-c"),
        (",a,b,c\na,,1,\nb,1,,1\nc,,1,", "a-b b-c"),
        (",a,b,c\na,False,True,False\nb,True,False,True\nc,False,True,False", "a-b b-c"),
        ('"V1" "V2" "V3"\n"1" 0 1 0\n"2" 1 0 1\n"3" 0 1 0', "1-2 2-3"),
        ("0 12 inf\n12 0 7.5\ninf 7.5 0", "1-2 2-3"),
        ("1 -1 0 0\n-1 2 -1 0\n0 -1 2 -1\n0 0 -1 1", "1-2 2-3 3-4"),
        ("0;2,5;3,5\n2,5;0;1,5\n3,5;1,5;0", "1-2 1-3 2-3"),
        # square, and still lists of links
        ("1 2 5\n2 3 7\n3 1 2", "1-2 1-3 2-3"),
        ("0 1\n1 2", "0-1 1-2"),
        ("from,to,km\n0,1,1\n1,2,1\n2,0,1", "0-1 0-2 1-2"),
        ("1 2 40 3\n1 3 17 9\n2 3 8 12\n3 4 21 7", "1-2 1-3 2-3 3-4"),
        # neighbour lists
        ("a b c\nb c\nc", "a-b a-c b-c"),
        ("a: b, c\nb: a\nc: a", "a-b a-c"),
        ("a,b,c\nb,a,\nc,a,", "a-b a-c"),
        ("1 2 3 4\n2 1 0 0\n3 1 0 0\n4 1 0 0", "1-2 1-3 1-4"),
        ("2 3 4\n1 3\n1 2\n1", "1-2 1-3 1-4 2-3"),
        ("1 2 2 4\n2 2 1 3\n3 2 2 4\n4 2 1 3", "1-2 1-4 2-3 3-4"),
        ("a -> b c\nb -> c\nc -> a", "a>b a>c b>c c>a"),
        # the ends are not the first two columns
        ("e1 1 2\ne2 1 3\ne3 2 3", "1-2 1-3 2-3"),
        ("1 pp 2\n1 pd 3\n2 pp 3", "1-2 1-3 2-3"),
        ("0.5,a,b\n1.5,b,c", "a-b b-c"),
        ("7 cable a b\n9 radio b c", "a-b b-c"),
        ("a -> b\nb->c\nd <- c", "a>b b>c c>d"),
        ("hub -- a\nhub -- b", "a-hub b-hub"),
        # stars and trees, where they are
        ("0 1 2\n0 2 3\n0 3 1\n0 4 7", "0-1 0-2 0-3 0-4"),
        ("a hub fibre\nb hub radio\nc hub fibre", "a-hub b-hub c-hub"),
        ("2 1 3\n3 1 2\n4 2 3\n5 2 1", "1-2 1-3 2-4 2-5"),
        ("a x\nb y\n# backbone\na b", "a-b a-x b-y"),
        # names
        ("sw-1 sw-2 eth-0\nsw-2 sw-3 eth-1", "sw-1-sw-2 sw-2-sw-3"),
        ("(0, 0),(0, 1),{}\n(0, 1),(1, 1),{}", "(0, 0)-(0, 1) (0, 1)-(1, 1)"),
        ("('a', (1, 2)) b\nb c", "('a', (1, 2))-b b-c"),
        ("Bus 1 Bus 2 40\nBus 2 Bus 3 17", "Bus 1-Bus 2 Bus 2-Bus 3"),
        ("New York San Jose {}\nSan Jose El Paso {}", "El Paso-San Jose New York-San Jose"),
        ("0,0 0,1\n0,1 1,1", "0,0-0,1 0,1-1,1"),
        ("Salem, OR\tBoise, ID\nBoise, ID\tReno, NV", "Boise, ID-Reno, NV Boise, ID-Salem, OR"),
        ("1 2;\n2 3;\n3 4;", "1-2 2-3 3-4"),
        ("# a note\nfrom,to\n#1,#2\n#2,hub", "#1-#2 #2-hub"),
        ("source a\na target\nsource target", "a-source a-target source-target"),
        # headers
        (",0,1\n0,0,1\n1,1,2\n2,0,1", "0-1 0-1 1-2"),
        ("0,1,2\n0,1,2.5\n1,2,3.5", "0-1 1-2"),
        ('"X1" "X2"\n"1" 1 2\n"2" 1 3', "1-2 1-3"),
        ("from to\n1 a b\n2 b c", "a-b b-c"),
        ('"from","to","km"\n"1",1,2,5\n"2",2,3,7', "1-2 2-3"),
        ("from,to,length\n,,[km]\na,b,3", "a-b"),
        ("from,to,length\nname,name,km\na,b,3", "a-b"),
        ("| from | to |\n|---|---|\n| a | b |", "a-b"),
    ],
)
def test_a_layout_is_accepted_on_evidence(read, text, links):
    assert links_of(read(text)) == links


@pytest.mark.parametrize(
    ("text", "flag", "options", "links"),
    [
        ("0 1 1\n0 0 1\n0 0 0", "--directed or --undirected", {"directed": False}, "1-2 1-3 2-3"),
        ("0 1 0\n0 0 1\n1 1 0", "--directed or --undirected", {"directed": True}, "1>2 2>3 3>1 3>2"),
        ("0 1\n1 0", "--layout matrix or --layout links", {"layout": "matrix"}, "1-2"),
        ("1 2 3\n2 3 1\n3 1 2", "--layout neighbours or --layout links", {"layout": "links"}, "1-2 1-3 2-3"),
        ("1 2 3\n2 3", "--layout", {"layout": "neighbours"}, "1-2 1-3 2-3"),
        ("hub pp a b\na pp b", "--layout", {"layout": "sif"}, "a-b a-hub b-hub"),
        ("hub pp a\nhub pp b", "from=1 --column to=3", {"columns": {"from": "1", "to": "3"}}, "a-hub b-hub"),
        (
            "1 1 2\n2 1 3\n3 2 3\n4 3 4",
            "from=2 --column to=3",
            {"columns": {"from": "2", "to": "3"}},
            "1-2 1-3 2-3 3-4",
        ),
        ("0,1\n0,1\n1,2", "--no-header or --header", {"header": True}, "0-1 1-2"),
        ("0,1\n0,1\n1,2", "--no-header or --header", {"header": False}, "0-1 0-1 1-2"),
        ("3 3 2\n1 2 1\n2 3 1", "may count the nodes", {"header": True}, "1-2 2-3"),
        ("s a b\na b t\nb t a", "--layout neighbours", {"layout": "links"}, "a-b a-s b-t"),
        ("Von,Nach\na,b", "--header", {"header": True}, "a-b"),
        ("a:b\nb:c", "--delimiter", {"delimiter": ":"}, "a-b b-c"),
        ("#a b\n#c b", "--no-comments", {"comments": False}, "#a-b #c-b"),
    ],
)
def test_where_two_readings_fit_a_flag_chooses(read, text, flag, options, links):
    with pytest.raises(InputError, match=flag):
        read(text)
    assert links_of(read(text, **options)) == links


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 1 0 0 0\n1 0 1 1 0\n0 1 1 0 1\n0 0 0 1 1", "incidence matrix"),
        ("0 .9 .8\n.9 0 0\n.8 0 0", "--column fail='value' or --column work='value'"),
        (",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\nSum,3,4,5", "no square of numbers"),
        ("from,to\nvon,nach\n1,2\n2,3\n3,4", "second line of the header"),
        ("from,to\na,b\n#REF!,b", "spreadsheet's error"),
        ("New York Boston {}\nBoston New York {}", "names may have spaces"),
        ("a b {'q': print(1)}", "not a dictionary"),
        ("[(1, 2), (1, 3), (2, 3), (2, 4), (3, 4)]", "several links"),
        ("(1,2) (1,3) (2,3)", "several links"),
        ("1-2 1-3 2-3\n2-4 3-4 4-5", "several links"),
        ("1 2 1 3 2 3", "several links"),
        ("1 A\n2 B\n3 C\n#\n1 2\n2 3\n1 3", "Trivial Graph Format"),
        ("# nodes\n1,A\n2,B\n# links\n1,2", "may list its nodes"),
        ('// my net\n{\n"format": 1}', "JSON under a comment"),
        ("from,to,MTTR\na,b,4", "only with a rate of outages"),
    ],
)
def test_what_is_no_list_of_links_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("a b\n#a c\nb c", "Line 2 looks like a link"),
        ("0 5 999\n5 0 2\n999 2 0", "--leave-out value=999"),
        ("0,1\n1,2\n2,3", "header that pandas writes"),
        ("0 2 1\n2 0 0\n1 0 0", "may count parallel links"),
        ('from,to\na,b\nb,c\nd,"a, c"', "looks like a list"),
        ("from,to\na,b\nb,-", "is read as the name of a node"),
        ("# Directed graph\n1 2\n2 3", "--directed makes arcs"),
        ("1 2\n3 4\n4 5", "most often a misread"),
    ],
)
def test_a_doubt_is_said(read, text, warning):
    assert warning in warnings_in(read(text))


def test_the_values_of_a_matrix(read):
    assert read("0 .9 .8\n.9 0 0\n.8 0 0", columns={"work": "value"}).at().fail == pytest.approx([0.1, 0.2])
    assert links_of(read("0 2 1\n2 0 0\n1 0 0", columns={"circuits": "value"})) == "1-2 1-2 1-3"
    assert links_of(read("0 1 0\n1 0 0\n0 0 0", directed=True)) == "1>2 2>1"


def test_a_split_is_said_whatever_the_question(read):
    assert "2 components before anything fails" in warnings_in(read("1 2\n3 4\n4 5", terminals=[3, 5]))


@pytest.mark.parametrize(
    ("first", "second"),
    [("Basel", "BASEL"), ("St. Gallen", "St Gallen"), ("Bus 1", "bus_01"), ("Zürich", "Zu\u0308rich"), ("7", "7.0")],
)
def test_names_that_are_nearly_alike_in_any_format(read, first, second):
    graph = nx.Graph([(first, "x"), ("x", second)])
    case = cases.from_networkx(graph)
    texts = [case.to_json(), f"from,to\n{first},x\nx,{second}", f'graph {{ "{first}" -- x -- "{second}" }}']
    for found in (case, *map(read, texts), read("\n".join(nx.generate_gml(graph)))):
        assert "read as two nodes" in warnings_in(found) or "read as one node" in warnings_in(found)


def test_names_that_only_numbers_tell_apart_are_not_alike():
    names = ["1-11", "11-1", "111", "-1", "1", "10", "1.5", "15", "(1, -1)", "(1, 1)", "+", "*"]
    assert not warnings_in(cases.from_networkx(nx.path_graph(names)))
