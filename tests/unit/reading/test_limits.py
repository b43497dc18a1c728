"""Any bytes give a graph or a clear error."""

import gzip

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import poolwise
from poolwise.reading import limits
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.history import read_history
from poolwise.reading.lab.results import read_results
from poolwise.reading.options import ReadOptions
from poolwise.reading.rosters import read_roster
from poolwise.samples import TEMPLATES
from tests.support.lengths import sizes
from tests.unit.reading.test_forms import FORMS
from tests.unit.reading.test_networks import FILES

WORKBOOKS = [FORMS[name] for name in ("xlsx", "xls", "ods")]
SEEDS = [
    text.encode() if isinstance(text, str) else text
    for text in (*FORMS.values(), *FILES.values(), *TEMPLATES.values(), ",a,b\na,0,1\nb,1,0\n", "a b\nb a c\nc\n")
    if text not in WORKBOOKS
]
WORDS = [
    "",
    "a",
    "b",
    "0",
    "1",
    "2.0",
    "-1",
    "1e999",
    "1,5",
    "person",
    "class",
    "time",
    "source",
    "target",
    "result",
    "pos",
]
WORDS += ["2026-01-31", "99/99/2026", "#", '"', "{", "²", "minutes", "end", "n/a", "pool"]
OPTIONS = [
    {},
    {},
    {"header": False},
    {"header": True},
    {"strength": "3", "strength_unit": "count"},
    {"start": "2026-01-01"},
]
OPTIONS += [{"shape": shape} for shape in ("pairs", "log", "matrix", "adjacency", "membership")] + [
    {"person": "1", "risk": "2"}
]

tables = st.builds(
    lambda rows, separator: "\n".join(map(separator.join, rows)).encode(),
    st.lists(st.lists(st.sampled_from(WORDS), max_size=5), max_size=6),
    st.sampled_from(",;\t "),
)


@st.composite
def damaged(draw, seeds):
    content = bytearray(draw(st.sampled_from(seeds)))
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(content)))
        patch = draw(st.binary(max_size=3) | st.sampled_from([word.encode() for word in [*WORDS, "\n", "]", "<"]]))
        content[start : start + draw(st.integers(0, 8))] = patch
    return bytes(content)


def graph_or_clear_error(read, content, options):
    try:
        reading = read(content, **options)
    except poolwise.InputError as error:
        assert len(str(error)) > 15
    else:
        assert reading.report.people == len(set(reading.graph.people) - {""}) > 0
        assert reading.report.model_dump_json()


@pytest.mark.slow
@sizes("examples", short=300, full=2500)
def test_any_bytes_as_contacts(read, examples):
    @settings(max_examples=examples)
    @given(st.binary(max_size=60) | tables | damaged(SEEDS), st.sampled_from(OPTIONS))
    def check(content, options):
        graph_or_clear_error(read, content, options)

    check()


def test_a_column_that_is_filled_only_where_the_group_is_empty(read):
    graph_or_clear_error(read, b"0,&\n1,!\n$\n0", {})


@settings(max_examples=30)
@given(damaged(WORKBOOKS))
def test_any_damage_to_a_workbook(read, content):
    graph_or_clear_error(read, content, {})


@pytest.mark.slow
@settings(max_examples=900)
@given(tables | damaged(SEEDS), st.sampled_from([read_roster, read_results, read_history]), st.sampled_from(OPTIONS))
def test_any_bytes_as_a_list(content, reader, options):
    try:
        assert reader(File("list", content), ReadOptions.parse(options))[1].model_dump_json()
    except poolwise.InputError as error:
        assert len(str(error)) > 15


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("FILE_BYTES", "a,b\n" * 30),
        ("UNPACKED_BYTES", gzip.compress(b"a,b\n" * 30, mtime=0)),
        ("ROWS", "a,b\n" * 51),
        ("CELLS", "a," * 51),
        ("PEOPLE", "".join(f"{n},{n + 1}\n" for n in range(50))),
        ("CONTACTS", "person,team\n" + "".join(f"{n},x\n" for n in range(11))),
        ("NESTING", "graph [ " + "a [ " * 51),
        ("NESTING", "<gexf>" + "<a>" * 51),
    ],
)
def test_each_limit_is_named(read, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 50)
    with pytest.raises(poolwise.InputError, match="limit of 50 "):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "*Vertices 99999999999\n",
        "%%MatrixMarket matrix coordinate pattern general\n900000000 900000000 0\n",
        "[" * 100_000,
        gzip.compress(gzip.compress(gzip.compress(b"a,b"))),
    ],
    ids=["pajek", "matrix market", "json", "archives"],
)
def test_a_small_file_cannot_ask_for_a_huge_one(read, content):
    with pytest.raises(poolwise.InputError, match="limit"):
        read(content)


def test_a_cell_in_the_far_corner_of_a_sheet_is_refused(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = workbook.active["XFD1048576"] = "x"
    workbook.save(tmp_path / "corner.xlsx")
    with pytest.raises(poolwise.InputError, match="limit"):
        poolwise.read(tmp_path / "corner.xlsx")


def test_xml_entities_are_neither_expanded_nor_fetched(read, tmp_path):
    (tmp_path / "outside.dtd").write_text('<!ENTITY e "leaked">')
    body = '<gexf><node id="a&e;"/></gexf>'
    for declaration in ('"x"', f'SYSTEM "{(tmp_path / "outside.dtd").as_uri()}"'):
        with pytest.raises(poolwise.InputError, match="entities are not allowed"):
            read(f"<!DOCTYPE gexf [<!ENTITY e {declaration}>]>{body}")
    assert read(f'<!DOCTYPE gexf SYSTEM "{(tmp_path / "outside.dtd").as_uri()}">{body}').graph.people == ("a",)
