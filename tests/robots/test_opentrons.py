"""Worklists on Opentrons' own simulator."""

from collections import Counter, defaultdict

import pytest

from poolwise.lab.equipment import LABWARE, PIPETTES
from poolwise.lab.robot import Robot
from poolwise.lab.worklists import decks, opentrons_csv, tips_on_deck
from tests.support.days import enter, household_site
from tests.support.lab import rack_scan, racked
from tests.support.transfers import transfers_for

pytestmark = pytest.mark.long

TIP_SIZES = {"p10": (20, 10), "p20": (20, 20), "p50": (200, 300), "p300": (200, 300), "p1000": (1000, 1000)}
PCR_PLATE = "nest_96_wellplate_100ul_pcr_full_skirt"
EVERY_TIP = [(model, tip_type) for model in PIPETTES for tip_type in ("filter", "standard")]


def tips_for(model, tip_type):
    """Those that the cherrypicking protocol loads."""
    with_filter, standard = TIP_SIZES[model.partition("_")[0]]
    return (
        f"opentrons_96_filtertiprack_{with_filter}ul" if tip_type == "filter" else f"opentrons_96_tiprack_{standard}ul"
    )


def job(worklist, model, tip_type="filter", keeps_tip=False):
    return {"worklist": worklist, "pipette": model, "tips": tips_for(model, tip_type), "keeps_tip": keeps_tip}


def worklist_for(shares, plate_wells=96, **settings):
    robot = Robot(**settings)
    transfers = transfers_for(shares, robot.rack_wells, plate_wells)
    return opentrons_csv(transfers, decks(transfers)[0], robot, plate_wells).decode()


def faults_of(steps):
    """How often each thing went wrong."""
    faults, moved, is_clean = Counter(), defaultdict(float), False
    for step in steps:
        if step["action"] == "Picking":
            is_clean = True
        if step["action"] == "Aspirating":
            if not is_clean:
                faults["used tip in a sample"] += 1
            if step["volume"] < step["least"]:
                faults["below the pipette's range"] += 1
            is_clean = False
        if "volume" in step:
            moved[step["slot"], step["well"], step["capacity"]] += step["volume"]
    for (slot, _, capacity), volume in moved.items():
        if round(volume, 6) > capacity:
            faults["overfilled well" if slot == 1 else "emptied tube"] += 1
    return faults


def samples_in_wells(steps):
    return list(Counter(step["well"] for step in steps if step["action"] == "Dispensing").values())


def test_our_figures_are_opentrons_own(run_script):
    pipettes = [(model, tips_for(model, tip_type)) for model, tip_type in EVERY_TIP]
    theirs = run_script("opentrons_equipment.py", {"labware": list(LABWARE), "pipettes": pipettes})
    assert theirs["labware"] == {name: list(figures) for name, figures in LABWARE.items()}
    assert theirs["ranges"] == [[PIPETTES[model].least, PIPETTES[model].most[tips]] for model, tips in EVERY_TIP]


def test_each_fault_is_caught(run_script):
    safe = worklist_for([3] * 8, rack_wells=24)
    whole_share = safe.replace(",200", ",333.33")
    jobs = [
        job(whole_share, "p300_single_gen2", "standard"),
        job(safe.replace(",200", ",250"), "p300_single_gen2", "filter"),
        job(safe, "p300_single_gen2", keeps_tip=True),
        job(safe.replace(",200", ",99"), "p1000_single_gen2"),
        job(whole_share.replace("nest_96_wellplate_2ml_deep", PCR_PLATE), "p1000_single_gen2"),
        job(safe.replace(",200", ",600").replace("nest_2ml", "nest_0.5ml"), "p1000_single_gen2"),
    ]
    assert [faults_of(steps) for steps in run_script("opentrons_steps.py", jobs)] == [
        {"used tip in a sample": 24},
        {"used tip in a sample": 24},
        {"used tip in a sample": 23},
        {"below the pipette's range": 24},
        {"overfilled well": 8},
        {"emptied tube": 24},
    ]


@pytest.mark.parametrize(
    ("settings", "pipettes"),
    [
        ({}, ("p300", "p1000")),
        ({"rack_wells": 48}, ("p300",)),
        ({"plate_wells": 384, "rack_wells": 24}, ("p10", "p20", "p50")),
        ({"plate_labware": PCR_PLATE}, ("p10", "p20", "p50")),
    ],
)
def test_the_default_is_safe_on_each_pipette_that_it_may_meet(run_script, settings, pipettes):
    shares = [1, 2, 3, 6, 10]
    worklist = worklist_for(shares, **settings)
    jobs = [job(worklist, model, tips) for model, tips in EVERY_TIP if model.partition("_")[0] in pipettes]
    found = [(faults_of(steps), samples_in_wells(steps)) for steps in run_script("opentrons_steps.py", jobs)]
    assert found == [({}, shares)] * len(jobs)


def test_a_stated_pipette_is_safe_at_both_ends_of_its_range(run_script):
    jobs = [
        job(worklist_for([2], pipette=model, tip_type=tips, well_volume=2 * volume), model, tips)
        for model, tips in EVERY_TIP
        for volume in (PIPETTES[model].least, PIPETTES[model].most[tips])
    ]
    found = [(faults_of(steps), samples_in_wells(steps)) for steps in run_script("opentrons_steps.py", jobs)]
    assert found == [({}, [2])] * len(jobs)


def test_a_deck_that_runs_out_of_tips_pauses_when_the_page_says(run_script):
    transfers = transfers_for([10] * 48)
    in_two_pools = [*transfers, transfers[0]._replace(well="H12", share=1)]
    [slots] = decks(in_two_pools)
    worklist = opentrons_csv(in_two_pools, slots, Robot(), 96).decode()
    [steps] = run_script("opentrons_steps.py", [job(worklist, "p300_single_gen2")])
    actions = [step["action"] for step in steps]
    assert actions[: actions.index("Pausing")].count("Picking") == tips_on_deck(slots)
    assert faults_of(steps) == {}


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_site_that_states_nothing_pools_and_retests_safely(run_script, api):
    day, pools = api.day(household_site(api))
    api.result(api.upload(f"{day}/rack-scans", rack_scan(racked([one for pool in pools.values() for one in pool]))))
    api.post(f"{day}/plates/1/seal")
    of_pools = api.get(f"{day}/plates/1/opentrons.csv").text
    enter(api, day, p1="pos")
    api.post(f"{day}/plates")
    jobs = [job(text, "p300_single_gen2") for text in (of_pools, api.get(f"{day}/plates/F1/opentrons.csv").text)]
    found = [(faults_of(steps), samples_in_wells(steps)) for steps in run_script("opentrons_steps.py", jobs)]
    assert found == [({}, [3, 3, 3, 3]), ({}, [1, 1, 1])]
