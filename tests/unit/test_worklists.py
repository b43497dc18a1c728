"""Which volumes a worklist gets, and which are refused. `tests/robots` runs them on the makers' own software."""

import pytest

from poolwise.errors import InputError
from poolwise.lab.robot import Robot
from poolwise.lab.volumes import Transfer, opentrons_pipetting, tecan_pipetting
from poolwise.lab.worklists import opentrons_csv, tips_on_deck
from tests.support.transfers import transfers_for

PCR_PLATE = "nest_96_wellplate_100ul_pcr_full_skirt"
P300, P1000 = {"pipette": "p300_single_gen2"}, {"pipette": "p1000_single_gen2"}
both_robots = pytest.mark.parametrize("pipetting", [opentrons_pipetting, tecan_pipetting])


def volumes(pipetting, shares, wells=96, **settings):
    return pipetting(transfers_for(shares), Robot(**settings), wells).volumes


def refusal(pipetting, shares, wells=96, **settings):
    with pytest.raises(InputError) as refused:
        volumes(pipetting, shares, wells, **settings)
    return refused.value.field, str(refused.value)


@both_robots
def test_the_default_suits_a_p300_with_filter_tips_and_a_p1000(pipetting):
    assert volumes(pipetting, [1, 3, 5, 6, 10]) == {1: 200, 3: 200, 5: 200, 6: 166.66, 10: 100}


@pytest.mark.parametrize("settings", [{"wells": 384}, {"plate_labware": PCR_PLATE}])
def test_the_default_for_small_wells_is_split_by_no_pipette(settings):
    assert max(volumes(opentrons_pipetting, [1, 3, 10], **settings).values()) == 10


@pytest.mark.parametrize(("share", "pipette"), [(50, "P300"), (100, "P300"), (101, "P20"), (1000, "P20")])
def test_a_site_that_states_nothing_gets_a_worklist_for_a_pool_of_any_size(share, pipette):
    assert pipette in opentrons_pipetting(transfers_for([share, 1]), Robot(), 96).tip.name


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        (P1000, {1: 200, 16: 100}),
        ({"pipette": "p50_single"}, {1: 50, 16: 50}),
        (P1000 | {"max_sample_volume": 600}, {1: 600, 16: 100}),
        (P300 | {"well_volume": 800, "max_sample_volume": 150}, {1: 150, 16: 50}),
        (P300 | {"well_volume": 300, "tip_type": "standard"}, {1: 300}),
        ({"tube_volume": 400}, {1: 80, 16: 62.5}),
        ({"plate_labware": "our_plate", "well_capacity": 500}, {1: 200, 10: 45}),
        ({"rack_labware": "our_rack", "tube_volume": 3000, "tube_depth": 90, "aspiration_height": 30}, {1: 200}),
    ],
)
def test_volumes_follow_what_the_site_states(settings, expected):
    assert volumes(opentrons_pipetting, expected, **settings) == expected


@both_robots
def test_rounding_never_overfills_a_well(pipetting):
    full = volumes(pipetting, range(5, 30), well_volume=100, plate_labware=PCR_PLATE)
    assert max(round(share * volume, 2) for share, volume in full.items()) == 100


@pytest.mark.parametrize(
    ("share", "settings", "field", "cause"),
    [
        (3, {"well_volume": 1000}, "pipette", "only assumed"),
        (3, {"well_volume": 100}, "pipette", "P20 GEN2 with filter tips takes 1 to 20"),
        (4, P300 | {"well_volume": 1000}, "max_sample_volume", "A1 would give 250 µL"),
        (1, P300 | {"well_volume": 301, "tip_type": "standard"}, "max_sample_volume", "one sample to 300"),
        (11, P1000 | {"well_volume": 1000}, "well_volume", "each well to 1,100"),
        (1, P1000 | {"max_sample_volume": 50}, "max_sample_volume", "takes 100 to 1,000"),
        (21, P1000, "plate_labware", "would get 2,100 µL, but holds 2,000"),
        (3, {"plate_labware": "biorad_384_wellplate_50ul"}, "plate_labware", "this plate has 96"),
        (3, {"rack_labware": "opentrons_24_tuberack_nest_2ml_snapcap"}, "rack_labware", "racks hold 96"),
        (3, {"rack_labware": "our_15_tuberack_15ml", "tube_volume": 3000}, "rack_labware", "has 15 places"),
        (3, {"aspiration_height": 38}, "aspiration_height", "38 mm deep"),
        (3, {"aspiration_height": 10, "tube_volume": 500}, "aspiration_height", "would draw air"),
        (3, {"aspiration_height": 36}, "max_sample_volume", "at most 105 can be drawn"),
        (3, {"rack_labware": "our_rack", "tube_volume": 900, "aspiration_height": 5}, "tube_depth", "State the depth"),
    ],
)
def test_what_only_an_opentrons_cannot_do_is_refused_for_it_alone(share, settings, field, cause):
    at_fault, message = refusal(opentrons_pipetting, [share], **settings)
    assert (at_fault, cause in message) == (field, True), message
    assert volumes(tecan_pipetting, [share], **settings)


@both_robots
@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"well_volume": 1000, "plate_labware": PCR_PLATE}, "well_volume"),
        ({"well_volume": 1000, "plate_labware": PCR_PLATE, "well_capacity": 2000}, "well_volume"),
        ({"well_volume": 113, "wells": 384}, "well_volume"),
        ({"well_volume": 9}, "well_volume"),
        ({"plate_labware": "our_plate"}, "well_capacity"),
        ({"rack_labware": "our_rack"}, "tube_volume"),
        ({"rack_wells": 24}, "rack_wells"),
    ],
)
def test_what_no_robot_can_do_is_refused_for_both(pipetting, settings, field):
    assert refusal(pipetting, [10], **settings)[0] == field


@pytest.mark.parametrize("settings", [{"well_volume": 951}, {"well_volume": 201, "tecan_tip_volume": 200}])
def test_a_tecan_is_asked_for_no_more_than_its_tip_takes(settings):
    assert refusal(tecan_pipetting, [1], **settings)[0] == "max_sample_volume"


@both_robots
def test_a_tube_is_asked_for_no_more_than_it_holds(pipetting):
    in_two_pools = [Transfer("RK1", "C1", well, 2, other_shares=(1,)) for well in ("A1", "B1")]
    with pytest.raises(InputError, match="RK1 C1 would give 1,800 µL to 3 wells"):
        pipetting(in_two_pools, Robot(**P1000, well_volume=900, tube_volume=1700), 96)


def test_no_part_is_written_if_another_cannot_be():
    transfers = [Transfer("RK1", "A1", "A1", 5), Transfer("RK6", "A1", "B1", 1)]
    with pytest.raises(InputError, match="B1 would give 1,000 µL"):
        opentrons_csv(transfers, {"RK1": 2}, Robot(**P300, well_volume=1000), 96)


def test_a_full_deck_has_a_tip_for_each_tube():
    assert tips_on_deck({f"RK{slot}": slot for slot in range(2, 7)}) == 5 * 96
