"""Void runs, corrected tubes, worklists that no longer fit, and who must then be told."""

import pytest

from tests.simulated_lab.bench import turned_round
from tests.support.days import enter, household_site, pool_ids, statuses, tomorrow
from tests.support.lab import quantstudio_export, rack_scan, racked
from tests.support.lengths import long

pytestmark = pytest.mark.slow  # each test sets up a site and plans a day

CONTROLS = {"G12": "PC", "H12": "NTC"}
RACKS = racked([f"T{home}{n}" for home in "abcd" for n in range(3)])


@pytest.fixture(autouse=True)
def assay(api, site):
    api.call("PATCH", f"/sites/{site['id']}/lab", json={"assay": {"targets": ["N1", "N2"], "control": "RP"}})


def run(api, day, names, positive=(), empty=(), **options):
    return api.ended(
        api.upload(f"{day}/result-files", quantstudio_export(names | CONTROLS, positive, empty), **options)
    )


def whole_plate(api, day):
    return {f"{row}1": id for row, id in zip("ABCD", pool_ids(api, day).values(), strict=True)}


def void(api, day, expect=None, which=0):
    return api.post(f"{day}/runs/{api.everything(f'{day}/runs')[which]['id']}/void", expect, reason="Wrong mix.")


def of(api, day, *people):
    found = statuses(api, day)
    return [found[person] for person in people]


def to_tell(api, day):
    return {(one["person"], one["was"]) for one in api.everything(f"{day}/to-tell-again")}


def scan(api, day, racks):
    return " ".join(api.ended(api.upload(f"{day}/rack-scans", rack_scan(racks)))["notes"])


def test_a_void_run_reopens_the_day_and_keeps_its_reason(service, api, site, day):
    run(api, day, whole_plate(api, day))
    assert api.get(day)["stage"] == "closed"
    api.post(f"{day}/runs/1/void", 422, reason=" ")
    void(service.user("bench", site, "enter"), day)
    assert (set(statuses(api, day).values()), api.get(day)["figures"]["closed"]) == ({"awaiting pool"}, False)
    assert [(one["author"], one["reason"]) for one in api.everything(f"{day}/amendments")] == [("bench", "Wrong mix.")]
    assert len(to_tell(api, day)) == 12
    void(api, day, 409)


def test_a_void_run_is_not_used_again_unasked(api, day):
    run(api, day, whole_plate(api, day))
    waiting = run(api, day, whole_plate(api, day), preview=True)["result_url"]
    void(api, day)
    api.post(waiting, 409)
    assert "voided this run" in run(api, day, whole_plate(api, day))["error"]
    assert run(api, day, whole_plate(api, day), override="It was another plate that fell.")["error"] is None
    assert to_tell(api, day) == set()


def test_what_a_void_run_had_replaced_stands_again(api, day):
    first = pool_ids(api, day)[1]
    run(api, day, {"A1": first}, positive=["A1"])
    run(api, day, {"H1": first}, correct=True)
    void(api, day)
    assert (of(api, day, "a0"), api.get(day)["figures"]["tests_used"]) == (["retest"], 1)


def test_a_second_run_outlives_the_first(api, day):
    first = pool_ids(api, day)[1]
    run(api, day, {"A1": first})
    run(api, day, {"H1": first})
    void(api, day, which=1)
    assert of(api, day, "a0") == ["presumed negative"]


def test_a_positive_and_their_contacts_are_told_again(api, day):
    enter(api, day, p1="pos")
    run(api, day, {"H1": "Ta0"}, positive=["H1"])
    api.post(f"{day}/told", told=["a0"], as_positive=True)
    api.post(f"{day}/told", told=["a1"])
    void(api, day)
    assert to_tell(api, day) == {("a0", "positive"), ("a1", "a contact")}
    api.post(f"{day}/told-again", 422, people=["b0"])
    api.post(f"{day}/told-again", people=["a0", "a1"])
    assert to_tell(api, day) == set()
    enter(api, day, a0="pos")
    (case,) = api.everything(f"{day}/positives")
    assert [case["told_by"], *(one["told_by"] for one in case["contacts"])] == [None] * 3


def test_a_swap_moves_each_result_to_whom_it_belongs(api, day):
    enter(api, day, p1="pos", p2="neg")
    tubes = [{"pool": 1, "people": ["a1", "a2", "b0"]}, {"pool": 2, "people": ["a0", "b1", "b2"]}]
    api.post(f"{day}/tube-corrections", tubes=tubes, reason="They changed places in the rack.")
    assert (of(api, day, "a0", "b0"), to_tell(api, day)) == (
        ["presumed negative", "retest"],
        {("b0", "presumed negative")},
    )
    assert api.pools(api.get(day))[2] == ["b1", "b2", "a0"]
    assert api.everything(f"{day}/amendments")[-1]["text"] == "Pool 1 held b0, and did not hold a0."


def test_a_correction_cannot_overrule_an_absence_or_put_a_sample_in_two_pools(api, day):
    api.post(f"{day}/revisions", no_shows=["a0"])
    api.post(f"{day}/tube-corrections", 409, tubes=[{"pool": 1, "people": ["a0"]}], reason="Slip.")
    twice = [{"pool": pool, "people": ["a1"]} for pool in (1, 2)]
    api.post(f"{day}/tube-corrections", 422, tubes=twice, reason="Slip.")


def test_the_right_log_replaces_a_wrong_one_with_a_reason(api, day):
    def log(rows, **options):
        return api.ended(api.upload(f"{day}/made-pools", f"pool,sample\n{rows}", **options))

    log("1,Ta0\n1,Tb0\n2,Ta1\n2,Tb1\n")
    right = "1,Ta0\n1,Ta1\n2,Tb0\n2,Tb1\n"
    assert log(right)["question"]["field"] == "reason"
    api.post(log(right, preview=True)["result_url"], reason="That was the training run's log.")
    assert api.pools(api.get(day))[1] == ["a0", "a1"]


@pytest.fixture
def listed(api, day):
    scan(api, day, RACKS)
    api.post(f"{day}/plates/1/seal")
    api.get(f"{day}/plates/1/tecan.gwl")
    return day


@pytest.mark.parametrize(("filled_right", "status"), [(True, "presumed negative"), (False, "retest")])
def test_results_of_an_outdated_worklist_wait_for_an_answer(api, listed, filled_right, status):
    swapped = RACKS | {("RK1", "A1"): "Tb0", ("RK1", "D1"): "Ta0"}
    assert "worklist of plate 1 is now wrong for 2 wells" in scan(api, listed, swapped)
    api.get(f"{listed}/plates/1/tecan.gwl")
    assert "not counted: 2 results" in run(api, listed, whole_plate(api, listed))["notes"][0]
    assert of(api, listed, "a1", "c0") == ["retest", "presumed negative"]
    api.post(f"{listed}/plates/1/filling", filled_right=filled_right, reason="Asked the night shift.")
    assert of(api, listed, "a1") == [status]


def test_a_plate_that_was_filled_wrongly_counts_once_it_is_filled_afresh(api, listed):
    scan(api, listed, turned_round(RACKS))
    api.post(f"{listed}/plates/1/filling", filled_right=False, reason="The rack was turned.")
    enter(api, listed, p1="neg")
    api.get(f"{listed}/plates/1/tecan.gwl")
    assert "filling of plate 1 that went wrong" in enter(api, listed, 409, p2="neg")["message"]
    enter(api, listed, confirm_date=True, p2="neg")
    assert of(api, listed, "a0", "b0") == ["retest", "presumed negative"]


def test_a_log_does_not_answer_for_an_outdated_worklist(api, listed):
    scan(api, listed, turned_round(RACKS))
    api.result(api.upload(f"{listed}/made-pools", "pool,sample,status\n1,Ta0,OK\n"))
    assert api.get(f"{listed}/plates")["plates"][0]["worklist_outdated"]


@pytest.fixture
def retests_listed(api, listed):
    enter(api, listed, p1="pos")
    wells = api.post(f"{listed}/plates")["plates"][1]["tubes"]
    api.get(f"{listed}/plates/F1/tecan.gwl")
    return wells


def test_a_new_plate_does_not_make_the_old_ones_wells_count(api, listed, retests_listed):
    scan(api, listed, RACKS | {("RK1", "A1"): "Ta1", ("RK1", "B1"): "Ta2", ("RK1", "C1"): "Ta0"})
    run(api, listed, retests_listed)
    old, new = (plate["id"] for plate in api.post(f"{listed}/plates")["plates"][1:])
    assert "filling of plate F1" in run(api, listed, retests_listed, positive=["B1"])["error"]
    run(api, listed, retests_listed, positive=["B1"], name=f"{old} rerun.txt")
    assert of(api, listed, "a0", "a1") == ["retest", "retest"]
    run(api, listed, retests_listed, positive=["A1"], name=f"{new}.txt")
    assert of(api, listed, "a0") == ["positive"]


@pytest.mark.parametrize(
    ("steps", "after"),
    [
        ("fail move answer run", ["retest", "negative"]),
        ("move run fail answer", ["retest", "negative"]),
        ("move fail retry run", ["retest", "retest"]),
        long("fail move retry run", ["retest", "retest"]),
        long("fail move retry answer run", ["negative", "negative"]),
    ],
)
def test_each_doubt_of_a_well_needs_its_own_answer(api, listed, retests_listed, steps, after):
    def log(first):
        outcomes = zip(retests_listed.values(), (f"Ta0,{first}", "Ta1,OK", "Ta2,OK"), strict=True)
        rows = "".join(f"{tube},{cells}\n" for tube, cells in outcomes)
        api.result(api.upload(f"{listed}/made-pools", f"pool,sample,status\n{rows}"))

    actions = {
        "fail": lambda: log("Failed"),
        "retry": lambda: log("OK"),
        "move": lambda: scan(api, listed, turned_round(RACKS)),
        "answer": lambda: api.post(f"{listed}/plates/F1/filling", filled_right=True, reason="It was turned later."),
        "run": lambda: run(api, listed, retests_listed),
    }
    for step in steps.split():
        actions[step]()
    assert of(api, listed, "a0", "a1") == after


def test_a_rack_that_is_used_again_outdates_the_retests_that_it_had(api, site, listed, retests_listed):
    next_day, _ = api.day(site, date=tomorrow())
    assert f"For {tomorrow(0)}: The worklist of plate F1 is now wrong" in scan(api, next_day, RACKS)
    assert "No rack scan has 3 samples" in api.get(f"{listed}/plates/F1/tecan.gwl", 409)["message"]


def test_after_the_results_only_a_rack_that_has_turned_matters(api, listed):
    run(api, listed, whole_plate(api, listed))
    assert "worklist" not in scan(api, listed, RACKS)
    assert "is now wrong for 4 wells" in scan(api, listed, turned_round(RACKS))
    assert set(statuses(api, listed).values()) == {"retest"}
    api.post(f"{listed}/plates/1/filling", filled_right=True, reason="It was only scanned the wrong way round.")
    assert "worklist" not in scan(api, listed, racked(sorted(RACKS.values(), reverse=True)))
    assert api.get(listed)["stage"] == "closed"


@pytest.fixture
def shared_plate(api, site, day):
    """Tomorrow's pools, and today's three retests."""
    enter(api, day, p1="pos", p2="neg", p3="neg", p4="neg")
    next_day, _ = api.day(site, date=tomorrow())
    first, second, _ = api.post(f"{day}/plates")["plates"][1]["tubes"].values()
    ids = pool_ids(api, next_day)
    wells = {f"{row}1": id for row, id in zip("ABCDEFGH", ids.values(), strict=False)}
    return next_day, wells | {"A2": first, "B2": second, "C2": "Ta2"}


@pytest.mark.parametrize("sent_to", ["either", "the later"])
def test_each_day_takes_its_own_wells_of_one_plate(api, day, shared_plate, sent_to):
    next_day, wells = shared_plate
    for one in (day, next_day) if sent_to == "either" else (next_day, next_day):
        assert run(api, one, wells, positive=["B2"])["error"] is None
    assert of(api, day, "a0", "a1", "a2") == ["negative", "positive", "negative"]
    assert of(api, next_day, "a0", "a1", "a2") == ["presumed negative", "retest", "presumed negative"]
    assert [len(api.everything(f"{one}/runs")) for one in (day, next_day)] == [1, 1]


def test_a_shared_plates_controls_and_its_voiding_count_for_both_days(api, day, shared_plate):
    next_day, wells = shared_plate
    assert "is stopped" in run(api, next_day, wells, empty=["G12"])["error"]
    preview = run(api, next_day, wells, preview=True)["result_url"]
    assert (len(api.get(preview)["other_days"][0]["entered"]), of(api, day, "a0")) == (3, ["retest"])
    api.post(preview)
    void(api, day)
    assert of(api, day, "a0") + of(api, next_day, "a0") == ["retest", "awaiting pool"]


def test_another_days_plate_clears_nobody_by_its_empty_wells(api, day, shared_plate):
    next_day, wells = shared_plate
    retests = {"A1": wells["A2"], "B1": wells["B2"], "C1": "", "D1": ""}
    assert f"Upload it on {tomorrow(0)}" in run(api, next_day, retests, control="none")["error"]


def test_another_days_follow_up_plate_is_not_taken_for_todays_pools(api, day, shared_plate):
    next_day, _ = shared_plate
    assert "whose plate F1 waits" in run(api, next_day, dict.fromkeys(["A1", "B1", "C1"], ""))["error"]
    assert run(api, next_day, dict.fromkeys(["A1", "B1", "C1", "D1"], ""))["error"] is None


def test_a_barcode_beside_its_own_pool_is_not_that_pools_retest(api, day, shared_plate):
    next_day, wells = shared_plate
    enter(api, day, a2="neg")
    positive = [well for well, name in wells.items() if well.endswith("1")]
    assert "in one run with their own pool" in run(api, next_day, wells, positive)["error"]
    assert run(api, next_day, wells, positive, retests_of=tomorrow(0))["error"] is None
    assert of(api, next_day, "a2") == ["retest"]


def test_a_table_in_words_is_shared_out_by_its_ids(api, day, shared_plate):
    next_day, wells = shared_plate
    rows = f"{tomorrow()},{wells['A1']},neg\n{tomorrow(0)},{wells['A2']},pos\n"
    api.result(api.upload(f"{next_day}/result-files", f"date,tube,result\n{rows}"))
    assert (of(api, day, "a0"), api.get(next_day)["figures"]["tests_used"]) == (["positive"], 1)


def test_yesterdays_subpools_go_to_yesterday(api, always_use_the_design):
    site = household_site(api, design="three-stage", method="random", max_pool_size=6)
    day, next_day = api.day(site)[0], api.day(site, date=tomorrow())[0]
    enter(api, day, p1="pos", p2="neg")
    wells = {"A1": pool_ids(api, next_day)[1], "A2": "subpool 1A"}
    assert run(api, next_day, wells, positive=["A1"], targets="N1,N2", control="RP")["error"] is None
    assert "in one run with its own pool" in run(api, next_day, wells, positive=["A1"])["error"]
    assert [api.get(one)["figures"]["subpools_due"] for one in (day, next_day)] == [1, 2]


def test_a_void_run_with_a_new_threshold_is_asked_about(api, day):
    export = quantstudio_export(whole_plate(api, day) | CONTROLS)
    api.result(api.upload(f"{day}/result-files", export))
    void(api, day)
    assert "which is void" in api.ended(api.upload(f"{day}/result-files", export.replace("26.5", "26.9")))["error"]
