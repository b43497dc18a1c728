"""Racks and pools in; plates, sample sheets and worklists out."""

import csv
import io
import random

import pytest

from service.storage.tables import Site, Worklist
from tests.support.days import enter, pool_ids, statuses, tomorrow
from tests.support.lab import play_opentrons, play_tecan, quantstudio_names, rack_scan, racked

pytestmark = pytest.mark.slow  # each test sets up a site and plans a day

BARCODES = [f"T{home}{n}" for home in "abcd" for n in range(3)]


def set_lab(api, site, expect=None, **changes):
    return api.call("PATCH", f"/sites/{site['id']}/lab", expect, json=changes)


def send(api, day, route, content, **options):
    return api.ended(api.upload(f"{day}/{route}", content, **options))


@pytest.mark.parametrize(("wells", "rack_rows", "rack_columns"), [(96, 8, 12), (384, 4, 6)])
def test_each_worklist_makes_exactly_the_planned_pools(api, wells, rack_rows, rack_columns):
    site = api.site(max_pool_size=3, method="random")
    set_lab(
        api, site, plate_wells=wells, rack_wells=rack_rows * rack_columns, negative_wells=["A1"], positive_wells="b2"
    )
    day, pools = api.day(site)
    people = [person for pool in pools.values() for person in pool]
    racks = racked(random.Random(1).sample(people, len(people)), rack_rows, rack_columns)
    assert send(api, day, "rack-scans", rack_scan(racks))["error"] is None
    planned = api.everything(f"/plans/{api.get(day)['plan_id']}/pools")
    plates = api.get(f"{day}/plates")["plates"]
    assert len(plates) == (2 if wells == 96 else 1)
    for plate in plates:
        at, on_it = f"{day}/plates/{plate['name']}", [pool for pool in planned if str(pool["plate"]) == plate["name"]]
        api.post(f"{at}/seal")
        by_tecan = play_tecan(api.get(f"{at}/tecan.gwl").content, racks, rack_rows, 8 if wells == 96 else 16)
        expected = {pool["well"]: sorted(pools[pool["pool"]]) for pool in on_it}
        used, by_opentrons = (
            sorted({rack for (rack, _), one in racks.items() if any(one in pool for pool in expected.values())}),
            {},
        )
        for part, first in enumerate(range(0, len(used), 5), 1):
            worklist = api.get(f"{at}/opentrons.csv", part=part).content
            for well, added in play_opentrons(worklist, racks, dict(enumerate(used[first : first + 5], 2))).items():
                by_opentrons.setdefault(well, []).extend(added)
        for made, most in ((by_tecan, 200), (by_opentrons, 200 if wells == 96 else 10)):
            assert {well: sorted(person for person, _ in added) for well, added in made.items()} == expected
            for added in made.values():
                equal_share = (1000 if wells == 96 else 100) / len(added)
                assert dict(added) == pytest.approx(dict.fromkeys(dict(added), min(most, equal_share)), abs=0.01)
        names = {pool["well"]: pool["pool_id"] for pool in on_it} | {"A1": "NTC", "B2": "PC"}
        assert quantstudio_names(api.get(f"{at}/quantstudio.txt").content) == names
        rows = list(csv.DictReader(io.StringIO(api.get(f"{at}/cfx.csv").text)))
        assert {row["Row"] + row["Column"]: row["*Sample Name"] for row in rows if row["*Sample Name"]} == names
        assert len(rows) == wells
    if wells == 384:
        assert api.get(f"{day}/plates/1/opentrons.csv", 422)["field"] == "part"


def test_a_planned_day_keeps_its_layout(api, site, day):
    set_lab(api, site, 422, negative_wells=["J1"])
    set_lab(api, site, negative_wells=["A1"])
    api.post(f"{day}/revisions", no_shows=["a0"])
    assert api.get(f"{day}/plates")["plates"][0]["tubes"]["A1"] == pool_ids(api, day)[1]
    assert list(api.get(f"{api.day(site, date=tomorrow())[0]}/plates")["plates"][0]["tubes"]) == [
        "B1",
        "C1",
        "D1",
        "E1",
    ]


def test_no_sample_joins_a_plate_after_its_worklist(api, day):
    send(api, day, "rack-scans", rack_scan(racked(BARCODES[1:9])))
    for file in ("tecan.gwl", "map.csv"):
        assert "Seal plate 1 first" in api.get(f"{day}/plates/1/{file}", 409)["message"]
    assert api.post(f"{day}/plates/1/seal")["not_checked_in"] == ["a0", "d0", "d1", "d2"]
    before = api.get(f"{day}/plates/1/tecan.gwl").content
    api.post(f"{day}/check-ins", people=["Ta0", "Td0"])
    assert api.get(f"{day}/plates/1/tecan.gwl").content == before
    api.post(f"{day}/plates/2/seal")
    assert "'Ta0', 'Td0'" in api.get(f"{day}/plates/2/tecan.gwl", 409)["message"]
    api.post(f"{day}/rack-positions", 422, rack="RK1", position="A1", barcode="Ta0")
    for position, barcode in (("A2", "Ta0"), ("B2", "Td0")):
        api.post(f"{day}/rack-positions", rack="RK1", position=position, barcode=barcode)
    assert api.get(f"{day}/plates/2/tecan.gwl").text.count("A;RK1") == 2


@pytest.fixture
def sealed(api, day):
    send(api, day, "rack-scans", rack_scan(racked(BARCODES)))
    api.post(f"{day}/plates/1/seal")
    return f"{day}/plates/1"


def test_a_stored_volume_that_is_unsafe_loads_and_is_refused_until_it_is_changed(service, api, site, sealed):
    with service.database.write() as session:
        session.get_one(Site, site["id"]).lab = {"well_volume": 1000.0, "rack_wells": 96, "aspiration_height": 1}
    assert api.get(f"/sites/{site['id']}/lab")["well_volume"] == 1000
    assert api.get(f"{sealed}/opentrons.csv", 422)["field"] == "pipette"
    assert service.count(Worklist.__table__) == 0
    set_lab(api, site, pipette="p1000_single_gen2")
    assert api.get(f"{sealed}/opentrons.csv").text.count(",333.33") == 12
    assert service.count(Worklist.__table__) == 1


def test_a_retest_counts_what_pools_and_earlier_retests_took(api, site, day, sealed):
    set_lab(api, site, well_volume=900)
    enter(api, day, p1="pos")
    api.post(f"{day}/plates")
    assert ";900.00;" in api.get(f"{day}/plates/F1/tecan.gwl").text
    enter(api, day, a0="invalid", a1="neg", a2="neg")
    api.post(f"{day}/plates")
    assert "RK1 A1 would give 2,100 µL to 3 wells" in api.get(f"{day}/plates/F2/tecan.gwl", 422)["message"]
    for earlier in ("1", "F1"):
        api.get(f"{day}/plates/{earlier}/tecan.gwl")


def test_a_rack_scan_shows_what_is_amiss_and_replaces_the_one_before(api, site, day):
    send(api, day, "rack-scans", rack_scan(racked(BARCODES)))
    job = send(api, day, "rack-scans", rack_scan(racked(["NO READ", "X77", *BARCODES[2:]])), preview=True)
    assert [one["subject"] for one in api.get(job["result_url"])["differences"]] == [
        *("RK1 A1", "X77", "Tova Ash (a0)", "Lio Ash (a1)")
    ]
    api.post(f"{day}/plates/1/seal")
    api.get(f"{day}/plates/1/tecan.gwl")
    api.post(job["result_url"])
    api.get(f"{day}/plates/1/tecan.gwl", 409)
    assert "None of these barcodes" in send(api, day, "rack-scans", "RK2,A1,X101\nRK2,B1,X102\n")["error"]


def test_planning_again_keeps_the_racks(api, site, day):
    send(api, day, "rack-scans", rack_scan(racked(BARCODES)))
    api.day(site, replan=True)
    api.post(f"{day}/plates/1/seal")
    assert api.get(f"{day}/plates/1/tecan.gwl").text.count("W1;") == 12


def test_follow_ups_get_plates_that_never_shift(api, day):
    api.post(f"{day}/plates", 409)
    enter(api, day, p3="pos")
    first = api.post(f"{day}/plates")["plates"][1]
    enter(api, day, p1="pos", c0="invalid")
    plates = api.post(f"{day}/plates")["plates"]
    assert (plates[1], len(first["tubes"]), len(plates[2]["tubes"])) == (first, 3, 4)
    api.post(f"{day}/plates", 409)


def test_results_follow_the_pools_that_were_really_made(api, day):
    made = "Pool barcode,Sample barcode\nX-1,Ta0\nX-1,Ta1\nX-1,Tb0\n2,Tb1\n2,Tb2\nX-9,Ta2\n"
    job = send(api, day, "made-pools", made, preview=True)
    differences = {one["subject"]: one["text"] for one in api.get(job["result_url"])["differences"]}
    assert differences["Tova Birch (b0)"] == "In pool 1; they were planned for pool 2."
    assert api.get(day)["revision"] == 1
    api.post(job["result_url"])
    send(api, day, "result-files", "barcode,result\nX-1,pos\nX-9,neg\npool 2,neg\n")
    found = statuses(api, day)
    assert [found[person] for person in ("a0", "b0", "b1", "a2", "c0")] == [
        *("retest", "retest", "presumed negative", "negative", "awaiting sample")
    ]
    for rows, cause in (
        ("2,Tc0", "cannot join pool 2"),
        ("3,Tb1", "is in pool 2, which is sealed"),
        ("3,Tc0\n4,Tc0", "in too many pools"),
        ("3,T404", "line 2: 'T404' is not a person"),
    ):
        assert cause in send(api, day, "made-pools", f"pool,sample\n{rows}\n")["error"]


def test_a_scan_ties_a_printed_barcode_to_a_pool(api, site, day):
    def tie(pool, barcode, expect=None, day=day):
        return api.post(
            f"{day}/scans", expect, key=f"scan-{pool}-{barcode}", step="tie", subject=f"pool {pool}", barcode=barcode
        )

    assert tie(1, "40001")["text"] == "Pool 1: tube 40001"
    for pool, barcode in ((2, "40001"), (1, "40002"), (2, "Ta0"), (2, "003"), (2, pool_ids(api, day)[3])):
        tie(pool, barcode, 409)
    api.post(f"{day}/revisions", 409, walk_ins=[{"person": "visitor", "barcode": "40001"}])
    api.post(f"{day}/scans", key="a-result", step="result", subject="40001", result="negative")
    assert statuses(api, day)["a0"] == "presumed negative"
    next_day, _ = api.day(site, date=tomorrow())
    tie(2, "40001", day=next_day)
    assert "also used on" in send(api, next_day, "result-files", "barcode,result\n40001,neg\n")["error"]
