"""A simulated lab works three days, and the service is held to what was physically in each well."""

import random
from datetime import timedelta

import pytest
import time_machine

from poolwise.days import disagreements, proof
from poolwise.lab import calling
from poolwise.lab.assay import PcrAssay
from tests.simulated_lab import slips
from tests.simulated_lab.lab import Lab
from tests.simulated_lab.slips import SLIPS, no_slip
from tests.support.clock import START
from tests.support.lengths import long

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("always_use_the_design")]
on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


def work(lab, ways):
    """One day for each of `ways`. Retests may wait for the next day's plate."""
    left_for_tomorrow = None
    for number, way in enumerate(ways):
        with time_machine.travel(START + timedelta(days=number)):
            day = lab.plan(START.date() + timedelta(days=number))
            lab.collect(day)
            pending, left_for_tomorrow = left_for_tomorrow, way(lab, day)
            if pending:
                pending(day)
            retests = lab.follow_ups(lab.days[-2]) if number else []
            if retests and day.plates and lab.habits.carries_retests_over:
                lab.with_retests(day.plates[0], retests.pop())
            for plate in [*day.plates, *retests]:
                assert lab.run(plate), f"a result was lost: {lab.questions[-1]}"
            for earlier in lab.days[:-1]:
                lab.finish(earlier)
            if not lab.habits.carries_retests_over and not left_for_tomorrow:
                lab.finish(day)
    for day in lab.days:
        lab.finish(day)
    for day in lab.days:
        lab.check_finished(day)


def slips_for(habits, rng):
    """The first day goes well, since some slips need a yesterday."""
    possible = [way for way, needs in SLIPS.items() if needs.items() <= vars(habits).items()]
    last = [way for way in possible if "tomorrow" not in way.__name__]
    return [no_slip, rng.choice(possible), rng.choice(last)]


@pytest.mark.parametrize("design", ["dorfman", "three-stage", "overlapping"])
@pytest.mark.parametrize("seeds", [range(1), long(range(1, 5))], ids=["short", "long"])
def test_days_with_no_slip_ask_nothing(api, design, seeds):
    for seed in seeds:
        lab = Lab(api, f"{design} {seed}", design=design)
        work(lab, [no_slip] * 3)
        assert lab.questions == [], lab.habits


@on_sqlite
@pytest.mark.parametrize("way", SLIPS, ids=lambda way: way.__name__)
@pytest.mark.parametrize("names", [long("id"), "short", long("well")])
def test_each_slip_ends_well(api, way, names):
    assay = {"assay": "spiked panel"}  # an empty well then looks negative
    lab = Lab(api, f"{way.__name__} {names}", **assay | SLIPS[way], names=names)
    work(lab, [no_slip, way, no_slip])


@on_sqlite
@pytest.mark.long
def test_targets_with_no_disease_must_each_be_explained(api):
    lab = Lab(api, "any target", design="three-stage", assay="spiked panel")
    work(lab, [slips.a_subpool_misses_the_flu_beside_a_case_of_covid])


@on_sqlite
@pytest.mark.long
@pytest.mark.parametrize(
    ("owner", "rule", "without", "way"),
    [
        (
            disagreements,
            "has_a_disease_without_a_case",
            lambda *_: False,
            slips.a_subpool_misses_the_flu_beside_a_case_of_covid,
        ),
        (
            disagreements,
            "is_stronger_than_its_case",
            lambda *_: False,
            slips.a_subpool_misses_the_strong_case_beside_a_weak_one,
        ),
        (PcrAssay, "pool_cutoff_of", PcrAssay.cutoff_of, slips.a_weak_case_comes_up_late_in_its_pool),
        (calling, "remarks_that_count", lambda *_: [], slips.a_preliminary_export_is_sent),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_lab_notices_a_rule_about_signals_that_is_gone(api, monkeypatch, owner, rule, without, way):
    monkeypatch.setattr(owner, rule, without)
    with pytest.raises(AssertionError, match=r"was cleared|has no result .* negative pool"):
        work(Lab(api, rule, **{"assay": "two genes"} | SLIPS[way], names="id"), [way])


@pytest.mark.parametrize("seed", [*range(3), *map(long, range(3, 40))])
def test_slips_at_random_end_well(api, seed):
    lab = Lab(api, seed)
    work(lab, slips_for(lab.habits, random.Random(seed)))


@on_sqlite
@pytest.mark.long
@pytest.mark.parametrize(
    ("link", "ground", "way"),
    [
        (proof.INSIDE, "failed transfer", slips.a_transfer_fails),
        (proof.INSIDE, "unconfirmed", slips.checked_in_after_the_plate_was_run),
        (proof.INSIDE, "not in log", slips.the_robot_stops_half_way),
        (proof.NAMED, "moved", slips.rack_turned_after_the_worklist),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_lab_notices_a_ground_that_is_wrongly_taken_for_proof(api, monkeypatch, link, ground, way):
    monkeypatch.setitem(link, ground, proof.Ground(True, ""))
    with pytest.raises(AssertionError, match="was cleared"):
        work(Lab(api, ground, **SLIPS[way], assay="spiked panel", names="id"), [no_slip, way])
