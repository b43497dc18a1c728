import json

import networkx as nx
import pytest

import poolwise

EXPECTED = {"1-2": 1, "2-3": 1, "4": 0}
GEXF = """<?xml version="1.0" encoding="UTF-8"?><gexf {}><graph defaultedgetype="directed">
<attributes class="edge"><attribute id="0" title="minutes" type="float"/></attributes>
<nodes><node id="1" label="Ann"><viz:size value="1"/></node><node id="2" label="Ann"/>
<node id="3"/><node id="4"/></nodes>
<edges><edge source="1" target="2"><attvalues><attvalue for="0" value="30"/></attvalues></edge>
<edge source="2" target="3" weight="2.0"/></edges></graph></gexf>"""
FILES = {
    "gml": """Creator "yFiles"\nVersion 2.2\ngraph\n[ directed 1 # a comment
        node [ id 1 label "Ann" graphics [ x 1.0 ] ] node [ id 2 label "Ann" ] node [ id 3 ] node [ id 4 ]
        edge [ source 1 target 2 ] edge [ source 1 target 2 ] edge [ source 3 target 2 ] ]""",
    "gexf 1.1": GEXF.format('xmlns="http://www.gexf.net/1.1draft" version="1.1"'),
    "gexf 1.3": GEXF.format('xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3"'),
    "gexf without namespace": GEXF.format(""),
    "gexf in utf-16": GEXF.format("").encode("utf-16"),
    "graphml from yEd": """<graphml xmlns="http://graphml.graphdrawing.org/xmlns"
        xmlns:y="http://www.yworks.com/xml/graphml">
        <key for="node" id="d6" yfiles.type="nodegraphics"/><graph><node id="g" yfiles.foldertype="group"><graph>
        <node id="1"><data key="d6"><y:ShapeNode>
        <y:NodeLabel>Ann<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>
        </graph></node><node id="2"/><node id="3"/><node id="4"/>
        <edge source="1" target="2"/><edge source="2" target="3"/></graph></graphml>""",
    "graphml from igraph": """<?xml version="1.0"?>\n<!-- Created by igraph --><graphml>
        <key id="v_name" for="node" attr.name="name" attr.type="string"/><graph id="G">
        <node id="1"><data key="v_name">Ann</data></node><node id="2"/><node id="3"/><node id="4"/>
        <edge source="1" target="2"></edge><edge source="2" target="3"></edge></graph></graphml>""",
    "pajek": '% c\n*Network x\n*Vertices 4\n1 "Ann" 0.1 0.2\n*Arcs\n1 2 1.5\n*Edges\n3 2\n',
    "pajek lists": '*vertices 4\n1 "Ann"\n*edgeslist\n2 1 3\n',
    "pajek matrix": '*Vertices 4\n1 "Ann"\n*Matrix\n0 1 0 0\n0 0 1 0\n0 0 0 0\n0 0 0 0\n',
    "matrix market": "%%MatrixMarket matrix coordinate pattern symmetric\n% c\n4 4 2\n2 1\n3 2\n",
    "matrix market array": "%%MatrixMarket matrix array real symmetric\n4 4\n" + "\n".join("0100010000"),
    "node-link": json.dumps(
        {
            "nodes": [{"id": 1, "name": "Ann"}, {"id": 2}, {"id": 3}, {"id": 4}],
            "links": [{"source": 1, "target": 2}, {"source": 2, "target": 3}],
        }
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_is_told_from_its_content(read, contacts, name):
    assert contacts(FILES[name]) == EXPECTED
    assert "market" in name or read(FILES[name]).graph.labels["1"] == "Ann"


def test_an_edge_attribute_can_be_the_strength(contacts):
    assert contacts(FILES["gexf 1.3"], strength="Minutes") == EXPECTED | {"1-2": 2}
    with pytest.raises(poolwise.AmbiguousFileError, match="'minutes', 'weight'"):
        contacts(FILES["gexf 1.3"], strength="hours")


def test_old_d3_links_point_at_places_in_the_list(contacts):
    assert contacts('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}') == {"a-b": 1}


@pytest.mark.parametrize("write", [nx.write_gexf, nx.write_graphml, nx.write_gml, nx.write_edgelist, nx.write_adjlist])
def test_what_networkx_writes_reads_as_the_graph_itself(tmp_path, write):
    write(nx.karate_club_graph(), tmp_path / "net.txt")
    found, direct = (
        poolwise.read(tmp_path / "net.txt").graph,
        poolwise.read(nx.MultiDiGraph(nx.karate_club_graph())).graph,
    )
    assert (found.people, found.pairs.tolist()) == (direct.people, direct.pairs.tolist())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("graph [\nnode [ id 1 ]\nedge [ source 1 ]\n]", "Line 3: An edge lacks"),
        ("graph [\nnode [ id 1", "Line 2: The file ends before this node"),
        ("<gexf>\n<nodes>\n</gexf>", "Line 3: The XML is broken"),
        ("<html></html>", "not GraphML or GEXF"),
        ("*Vertices 2\n*Edges\n1 3\n", "Line 3: Expected a number from 1"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 2\n", "not what its size line says"),
        ('{"nodes": [1,\n]}', "Line 2: The JSON is broken"),
        ('{"nodes": ["\\ud800"]}', "not valid in text"),
    ],
)
def test_a_broken_network_gets_the_line_and_the_cause(read, text, message):
    with pytest.raises(poolwise.InputError, match=message):
        read(text)
