"""Ordinary files in real layouts, each with the people it holds."""

import csv
import shlex
from pathlib import Path

import pytest

import poolwise

CASES = Path(__file__).parents[2] / "cases" / "people"
with (CASES / "expected.csv").open() as file:
    EXPECTED = {row["files"]: row for row in csv.DictReader(file)}
PUPILS = ["Tova Quill", "Bram Quill", "Ines Marlow", "Oren Tash", "Lio Vance", "Suki Dorn", "Pell Ashby", "Wren Okoro"]
NUMBERED = range(100, 108)
IDS = {
    "redcap": range(1, 6),
    "hr_empid": range(7001, 7006),
    "name_surname": [*PUPILS[:3], "Tova Dorn", *PUPILS[4:6]],
    "family_email": PUPILS[:4],
    "blank_email": [PUPILS[at] for at in (0, 2, 3, 4)],
    "clever_students": range(200, 209),
    "gephi_nodes": ["Tova-Quill", "Bram-Quill", "Oren", "Lio-Vance", "Suki-Dorn"],
    "sp_metadata": [1401, 1405, 1407, 1411, 1413, 1417, 1419, 1423],
    "leave_from_to": range(70, 78),
    "timestep_log": range(1, 9),
    "copenhagen": range(6),
    "epi_from_na": ["k1a", "k2b", "k3c", "k4d", "k5e", "k6f"],
    "linelist_id": ["k1a", "k2b", "k3c", "k4d", "k5e"],
    "case_contact_semi": ["Tova", "Bram", "Ines", "Oren", "Lio"],
    "incidence_bare": range(1, 7),
    "canvas_gradebook": range(900, 908),
    "moodle_participants": range(300, 306),
    "sims": [f"X12300{number}" for number in range(8)],
    **dict.fromkeys(["oneroster", "oneroster_users"], tuple(f"u{number}" for number in range(8))),
    **dict.fromkeys(["german_name", "staff_code", "hash_header", "class_per_column", "side_by_side"], PUPILS),
    **dict.fromkeys(["parent_contact", "incidence_named"], PUPILS[:6]),
}
REFUSED = {"graph_ig.dot": "Graphviz DOT", "nodelist.dl": "UCINET DL", "twecoll.gdf": "GDF"}


@pytest.mark.parametrize("files", sorted(EXPECTED.keys() - REFUSED.keys()))
def test_a_case_gives_its_people_and_contacts(files):
    case, paths = EXPECTED[files], [CASES / name for name in files.split()]
    flags = shlex.split(case["options"])
    options = {flag[2:]: value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    try:
        graph = poolwise.read(*paths, **options).graph
    except poolwise.AmbiguousFileError as question:
        assert case["may_ask"] == "yes"
        graph = poolwise.read(*paths, **options | question.rivals[0].options).graph
    assert set(graph.people) == set(map(str, IDS.get(paths[0].stem, NUMBERED)))
    assert (graph.size, len(graph.pairs)) == (int(case["people"]), int(case["contacts"]))


@pytest.mark.parametrize("name", REFUSED)
def test_a_format_that_is_not_read_is_refused_by_name(read, name):
    with pytest.raises(poolwise.InputError, match=f"This is a {REFUSED[name]} file"):
        read((CASES / name).read_bytes())
