"""Each link from a sample to its well: what proves it, and what does not."""

import pytest

from poolwise.days import proof
from tests.support.days import enter, household_site, pool_ids, statuses, tomorrow
from tests.support.lab import quantstudio_export, quantstudio_names, rack_scan, racked

pytestmark = pytest.mark.slow  # each test sets up a site and plans a day

BARCODES = [f"T{home}{n}" for home in "abcd" for n in range(3)]
CONTROLS = {"G12": "PC", "H12": "NTC"}
SHORT_NAMES = {"A1": "Pool 1", "B1": "Pool 2", **CONTROLS}
WELLS = dict.fromkeys(["A1", "B1", "C1", "D1", "E1"], "") | CONTROLS


def send(api, day, route, content, **options):
    return api.ended(api.upload(f"{day}/{route}", content, **options))


def run(api, day, names, positive=(), control="RP", **options):
    content = quantstudio_export(names, positive, options.pop("empty", ()))
    return send(api, day, "result-files", content, targets="N1,N2", control=control, **options)


def of(api, day, *people):
    found = statuses(api, day)
    return [found[person] for person in people]


def log(rows, header="Pool,Sample,Volume,Result,Comment"):
    return "\n".join([header, *rows, ""])


def broken_links(api, day, person):
    (row,) = api.get(f"{day}/statuses", q=f"T{person}")["items"]
    return [one["link"] for one in api.get(f"{day}/samples/{row['sample']}")["chain"] if one["holds"] is False]


def test_a_ground_that_is_not_listed_clears_nobody(api, day, monkeypatch):
    monkeypatch.delitem(proof.NAMED, "short name")
    enter(api, day, p1="neg")
    assert (of(api, day, "a0"), broken_links(api, day, "a0")) == (["retest"], ["named"])


def test_a_short_name_is_asked_about_after_planning_again(api, site, day):
    api.call("PATCH", f"/sites/{site['id']}", json={"max_pool_size": 2})
    api.day(site, replan=True)
    assert "planned again" in run(api, day, SHORT_NAMES)["error"]
    assert "planned again" in send(api, day, "result-files", f"date,pool,result\n{tomorrow(0)},2,neg\n")["error"]
    assert run(api, day, SHORT_NAMES | {"A1": pool_ids(api, day)[1]})["error"] is None


def test_a_new_sample_sheet_does_not_vouch_for_a_plate_filled_from_an_old_list(api, site, day):
    api.get(f"/plans/{api.get(day)['plan_id']}/transfer.csv")
    api.call("PATCH", f"/sites/{site['id']}", json={"max_pool_size": 2})
    api.day(site, replan=True)
    names = quantstudio_names(api.get(f"{day}/plates/1/quantstudio.txt").content) | CONTROLS
    assert "planned again" in run(api, day, names)["error"]
    api.get(f"{day}/plates/1/map.csv")
    assert run(api, day, names)["error"] is None


def test_a_number_typed_from_an_old_sheet_is_asked_about(api, site, day):
    api.get(f"/plans/{api.get(day)['plan_id']}/pools.csv")
    api.call("PATCH", f"/sites/{site['id']}", json={"max_pool_size": 2})
    api.day(site, replan=True)
    assert enter(api, day, 409, p2="neg")["field"] == "confirm_date"
    api.get(f"/plans/{api.get(day)['plan_id']}/pools.csv")
    api.post(f"{day}/scans", 409, key="scan-0001", step="result", subject="pool 2", result="negative")
    assert enter(api, day, p2="neg")["changed"] == 1


def test_a_short_name_is_asked_about_while_another_day_awaits_that_pool(api, site, day):
    next_day, _ = api.day(site, date=tomorrow())
    assert f"could as well be for {tomorrow(0)}" in run(api, next_day, SHORT_NAMES)["error"]
    api.post(f"{day}/close")
    assert run(api, next_day, SHORT_NAMES)["error"] is None


def test_a_table_by_number_passes_over_a_day_that_was_never_used(api, site, day):
    next_day, _ = api.day(site, date=tomorrow())
    assert send(api, next_day, "result-files", "pool,result\n1,neg\n")["error"] is None
    api.post(f"{day}/seals", pools=[2])
    assert "could as well be for" in send(api, next_day, "result-files", "pool,result\n2,neg\n")["error"]


def test_a_plates_id_in_the_files_name_settles_its_wells(api, site, day):
    next_day, _ = api.day(site, date=tomorrow())
    name = f"{api.get(f'{day}/plates')['plates'][0]['id']} results.txt"
    wells = {"A1": "", **CONTROLS}
    assert "a plate of another day" in run(api, next_day, wells, name=name, confirm_date=True)["error"]
    assert run(api, day, wells, name=name)["error"] is None


@pytest.mark.parametrize("route", ["rack-scans", "made-pools"])
def test_a_scan_or_log_of_another_date_is_not_taken(api, site, day, route):
    def dated(date, **options):
        return send(api, day, route, f"Date,Rack,Position,Barcode,Pool\n{date},RK1,A1,Ta0,1\n", **options)["error"]

    assert f"but this is for the samples of {tomorrow(0)}" in dated(tomorrow(-1), confirm_date=True)
    assert "has a date before" in dated(tomorrow(0), name=f"scan {tomorrow(-1)}.csv")
    api.day(site, date=tomorrow())
    assert "has samples of its own" in dated(tomorrow())
    assert dated(tomorrow(2)) is None


def test_no_file_overrules_an_absence(api, day):
    api.post(f"{day}/revisions", no_shows=["a0"])
    assert "recorded as absent" in send(api, day, "made-pools", "pool,sample\n1,Ta0\n1,Ta1\n")["error"]
    assert "Recorded as absent" in " ".join(send(api, day, "rack-scans", rack_scan(racked(BARCODES)))["notes"])
    assert of(api, day, "a0") == ["not tested"]
    assert api.post(f"{day}/check-ins", people=["a0"])["moved"] == [{"person": "a0", "pool": 5}]


def test_a_racks_second_scan_takes_back_what_only_the_first_had_shown(api, day):
    send(api, day, "rack-scans", rack_scan(racked(BARCODES[:6])))
    send(api, day, "rack-scans", rack_scan(racked(BARCODES[6:])))  # the rack is used again
    send(api, day, "rack-scans", rack_scan(racked(BARCODES[6:-1])))
    assert of(api, day, "a0", "d1", "d2") == ["awaiting pool", "awaiting pool", "awaiting sample"]


@pytest.mark.parametrize("route", ["check-ins", "rack-scans"])
def test_a_sample_found_after_its_pool_was_run_needs_a_retest(api, day, route):
    api.post(f"{day}/plates/1/seal")
    send(api, day, "rack-scans", rack_scan(racked(BARCODES[1:])))
    enter(api, day, p1="neg")
    if route == "check-ins":
        api.post(f"{day}/check-ins", people=["a0"])
    else:
        send(api, day, route, "rack,position,barcode\nRK2,A1,Ta0\n")
    assert (of(api, day, "a0", "a1"), broken_links(api, day, "a0")) == (["retest", "presumed negative"], ["inside"])
    enter(api, day, a0="neg")
    assert of(api, day, "a0") == ["negative"]


def test_a_list_for_pipetting_fixes_its_plate(api, day):
    api.post(f"{day}/revisions", no_shows=["a0"])
    api.get(f"{day}/plates/1/map.csv")
    api.post(f"{day}/revisions", 409, walk_ins=[{"person": "guest", "pool": 1}])
    api.post(f"{day}/revisions", walk_ins=["guest"])
    assert [plate["name"] for plate in api.get(f"{day}/plates")["plates"]] == ["1", "2"]


def test_nobody_is_sent_to_a_pool_whose_list_of_transfers_lacks_them(api):
    day, _ = api.day(household_site(api, check_in=True))
    api.post(f"{day}/revisions", no_shows=["a0"])
    api.get(f"/plans/{api.get(day)['plan_id']}/transfer.csv")
    assert api.pools(api.post(f"{day}/revisions", walk_ins=["guest"]))[5] == ["guest"]


@pytest.mark.parametrize(("control", "status"), [("none", "awaiting pool"), ("RP", "negative")])
def test_an_added_pools_well_counts_only_if_it_shows_a_sample(api, day, control, status):
    api.post(f"{day}/revisions", walk_ins=["guest"])
    assert run(api, day, WELLS, control=control)["error"] is None
    assert of(api, day, "d0", "guest") == ["presumed negative", status]


def test_an_unnamed_well_among_named_ones_is_not_taken_for_its_pool(api, day):
    run(api, day, {"A1": pool_ids(api, day)[1], "B1": "", **CONTROLS}, control="none")
    assert of(api, day, "a0", "b0") == ["presumed negative", "awaiting pool"]


@pytest.mark.parametrize("cells", ["200,Failed,", "200,,", "200,OK,Clot: not pipetted", ",OK,", "20,OK,"])
def test_a_transfer_that_is_not_called_good_neither_clears_nor_diagnoses(api, day, cells):
    rows = [f"1,Ta0,{cells}", "1,Ta1,200,OK,", "1,Ta2,200,OK,", f"2,Tb0,{cells}", "2,Tb1,200,OK,"]
    assert send(api, day, "made-pools", log(rows))["error"] is None
    enter(api, day, p1="neg", p2="pos")
    assert of(api, day, "a0", "a1", "b0", "b1") == ["retest", "presumed negative", "retest", "retest"]


def test_a_transfer_that_is_tried_again_counts(api, day):
    send(api, day, "made-pools", log(["1,Ta0,0,Failed,", "1,Ta1,200,OK,"]))
    send(api, day, "made-pools", log(["1,Ta0,200,OK,"]))
    enter(api, day, p1="neg")
    assert of(api, day, "a0", "a1") == ["presumed negative"] * 2


def test_an_unknown_word_in_a_log_is_asked_about_once(api, day):
    def answered(rows, choice):
        asked = send(api, day, "made-pools", log(rows))
        options = asked["question"]["rivals"][choice]["options"]
        return api.ended(api.post(f"/jobs/{asked['id']}/reread", **options))["error"]

    assert answered(["1,Ta0,200,Erledigt,"], 0) is None
    assert answered(["2,Tb0,200,Erledigt,", "2,Tb1,200,Fehler,"], 0) is None
    assert send(api, day, "made-pools", log(["3,Tc0,200,Erledigt,", "3,Tc1,200,Luft,"]))["error"] is None
    enter(api, day, p2="neg", p3="neg")
    assert of(api, day, "b0", "b1", "c0", "c1") == ["presumed negative", "retest"] * 2


def test_the_plates_map_follows_the_wells_in_a_log(api, day):
    rows = ["1,Ta0,B1", "1,Ta1,B1", "1,Ta2,A1", "2,Tb0,A1"]
    send(api, day, "made-pools", log(rows, "Pool,Sample,Destination well"))
    ids = pool_ids(api, day)
    assert "has it in B1" in run(api, day, {"A1": ids[1], "B1": ids[2], **CONTROLS})["error"]
    run(api, day, {"A1": "", "B1": "", **CONTROLS}, positive=["A1"])
    assert of(api, day, "a0", "a2", "b0") == ["presumed negative", "retest", "retest"]


def test_a_log_that_draws_from_another_samples_place_proves_nothing(api, day):
    send(api, day, "rack-scans", rack_scan(racked(BARCODES)))
    send(api, day, "made-pools", log(["1,Ta0,RK1,D1", "1,Ta1,RK1,B1"], "Pool,Sample,Source rack,Source position"))
    enter(api, day, p1="neg")
    assert of(api, day, "a0", "a1") == ["retest", "presumed negative"]


def test_a_later_file_does_not_erase_a_failed_transfer(api, day):
    send(api, day, "made-pools", log(["1,Ta0,200,OK,", "1,Ta0,200,Failed,", "1,Ta1,200,OK,"]))
    enter(api, day, p1="neg")
    send(api, day, "made-pools", "pool,sample\n1,Ta0\n1,Ta1\n")
    assert send(api, day, "made-pools", log(["1,Ta0,200,OK,"]))["question"]["field"] == "reason"
    api.post(f"{day}/tube-corrections", tubes=[{"pool": 1, "people": ["a0", "a1"]}], reason="Only these.")
    assert of(api, day, "a0") == ["retest"]
    api.post(f"{day}/tube-corrections", tubes=[{"pool": 1, "people": ["a0"], "proven": ["a0"]}], reason="By hand.")
    assert of(api, day, "a0", "a1") == ["negative", "retest"]
    assert enter(api, day, a1="neg")["changed"] == 1


def test_a_subpool_that_is_not_due_is_refused(api, always_use_the_design):
    day, _ = api.day(household_site(api, design="three-stage", method="random", max_pool_size=6))
    assert "not due, since pool 1 has no result" in enter(api, day, 422, p1A="neg")["message"]
    enter(api, day, p1="neg")
    api.post(f"{day}/results", results=[{"pool": f"{pool_ids(api, day)[1]}A", "result": "pos"}])
    assert api.get(day)["figures"]["retests_due"] == 6


def test_a_subpool_with_the_name_of_a_class_is_asked_about(api, always_use_the_design):
    people = "person,class\n" + "".join(f"p{n},{n // 6 + 1}A\n" for n in range(12))
    day, _ = api.day(api.site(people, design="three-stage", method="random", max_pool_size=6, lists_by="class"))
    enter(api, day, p1="pos")
    assert "also the name of a class" in send(api, day, "result-files", "pool,result\n1A,neg\n")["error"]
    assert send(api, day, "result-files", "subpool,result\n1A,neg\n")["error"] is None


def test_a_signal_after_a_negative_is_never_already_in(api, day):
    def weak(well, ct):
        return f"well,sample,target,ct\n{well},{pool_ids(api, day)[1]},N1,{ct}\n{well},{pool_ids(api, day)[1]},N2,\n"

    for content in (weak("A1", 36), weak("H1", ""), weak("H2", 37)):
        options = {"targets": "N1,N2", "control": "none", "confirm_controls": True}
        assert send(api, day, "result-files", content, **options)["error"] is None
    assert (of(api, day, "a0"), api.get(day)["figures"]["tests_used"]) == (["retest"], 3)
    enter(api, day, p2="ind")
    enter(api, day, p2="neg")
    assert enter(api, day, 409, p2="ind")["field"] == "correct"


def test_going_by_wells_drops_no_name(api, day):
    names = {"A1": "LAB-1", "B1": "LAB-2", "E1": "LAB-5", "H12": "NTC"}
    options = {"match_by": "well", "empty": ["E1", "F12"]}
    assert "'Amplirun' in 'F12'" in run(api, day, names | {"F12": "Amplirun"}, **options)["error"]
    assert "'TaqPath PC', in C1?" in run(api, day, names | {"C1": "TaqPath PC"}, **options)["error"]
    assert run(api, day, names | {"F12": "spare"}, unused="spare", **options)["error"] is None


@pytest.mark.parametrize(
    ("result", "leaver", "other"), [("pos", "retest", "retest"), ("neg", "not tested", "presumed negative")]
)
def test_someone_who_leaves_stays_in_a_pool_that_may_exist(api, site, day, result, leaver, other):
    api.post(f"{day}/revisions", no_shows=["a0"])
    api.call("PATCH", f"/sites/{site['id']}/person", params={"person": "a1"}, json={"left": True})
    enter(api, day, p1=result)
    assert of(api, day, "a1", "a2") == [leaver, other]


@pytest.mark.parametrize("days_ahead", [0, 1])
def test_an_earlier_days_positive_never_turns_a_pool_of_two_into_a_diagnosis(api, site, days_ahead):
    before, (day, pools) = api.day(site, date=tomorrow(-1))[0], api.day(site, date=tomorrow(days_ahead))
    api.post(f"{day}/revisions", no_shows=["a0"])
    enter(api, before, a1="pos")
    enter(api, day, **{f"p{next(number for number, pool in pools.items() if 'a2' in pool)}": "pos"})
    assert of(api, day, "a2") == ["retest"]


def test_a_forgotten_check_in_does_not_diagnose_the_other_sample(api):
    day, _ = api.day(household_site(api, check_in=True))
    api.post(f"{day}/check-ins", people=["a0", "b0"])
    api.post(f"{day}/seals", pools=[2])
    enter(api, day, p1="pos", p2="pos")
    assert of(api, day, "a0", "b0") == ["retest", "positive"]


def test_a_subpool_does_not_clear_someone_who_missed_its_swab(api, always_use_the_design):
    day, pools = api.day(household_site(api, design="three-stage", method="random", max_pool_size=6))
    enter(api, day, p1="pos")
    api.post(f"{day}/missed-retests", people=pools[1][:1])
    enter(api, day, p1A="neg")
    assert of(api, day, *pools[1][:2]) == ["unresolved", "presumed negative"]


def test_someone_who_is_back_is_expected_again(api, site):
    day, _ = api.day(site, date=tomorrow())
    for left in (True, False):
        api.call("PATCH", f"/sites/{site['id']}/person", params={"person": "a1"}, json={"left": left})
    assert of(api, day, "a1") == ["awaiting pool"]
