"""Ways in which a day goes. Each takes the day from its specimens to its filled plates, in `day.plates`."""

from dataclasses import replace

from tests.simulated_lab.bench import CONTROL_WELLS, USUAL_CT, amplified, turned_round
from tests.simulated_lab.files import REMARKS

SLIPS = {}  # with the habits that each needs


def slip(**habits):
    def register(play):
        SLIPS[play] = habits
        return play

    return register


def no_slip(lab, day):
    lab.record_attendance(day)
    day.plates = lab.pool(day)
    if lab.habits.by_robot and lab.rng.random() < 0.5:
        assert all(lab.log(day, plate) for plate in day.plates)


def infect(lab, day, person):
    """Only this person."""
    for other in day.specimens:
        lab.take_specimen(day, other, "covid" if other == person else None)


def anyone(lab, day):
    return lab.rng.choice(sorted(day.specimens))


def pool_mates(lab, day, size=None):
    """Those who came, of one pool that has several; of `size` people if there is one."""
    pools = [[one for one in pool if one in day.specimens] for pool in lab.api.pools(lab.api.get(day.path)).values()]
    pools = [pool for pool in pools if len(pool) > 1]
    return lab.rng.choice([pool for pool in pools if len(pool) == size] or pools)


@slip(by_robot=False)
def planned_again_after_pooling(lab, day):
    infect(lab, day, anyone(lab, day))
    lab.record_attendance(day)
    old = lab.pool_from_sheet(day)
    lab.api.post(f"{lab.at_site}/people", person=f"new{day.date.day}", groups={"class": ["1A"]}, new_person=True)
    lab.api.day(lab.site, date=str(day.date), replan=True)
    lab.api.post(f"{day.path}/revisions", no_shows=[f"new{day.date.day}"])
    for plate in old:
        lab.run(plate, is_current=False)
    day.plates = lab.pool_from_sheet(day)


@slip()
def run_held_back_until_tomorrow(lab, day):
    for person in day.specimens:
        lab.take_specimen(day, person)
    no_slip(lab, day)
    held, day.plates = day.plates, []

    def tomorrow(next_day):
        for plate in held:
            ended = day.date if lab.habits.dates_runs else None
            lab.run(plate, to=next_day, ended=ended)
            assert lab.run(plate, ended=ended), f"a result was lost: {lab.questions[-1]}"

    return tomorrow


@slip(by_robot=True)
def yesterdays_scan(lab, day):
    before = lab.days[-2]
    away = lab.rng.choice(sorted(before.specimens.keys() & day.specimens.keys()))
    del day.specimens[away]
    lab.record_attendance(day)
    lab.scan(day, before.racks, made_on=before.date)
    day.plates = lab.pool(day)


@slip(by_robot=True)
def yesterdays_log(lab, day):
    infect(lab, day, anyone(lab, day))
    lab.record_attendance(day)
    before = lab.days[-2]
    lab.log(day, lab.pool_from_sheet(before)[0], made_on=before.date)
    day.plates = lab.pool(day)
    assert all(lab.log(day, plate) for plate in day.plates), f"the right log was refused: {lab.questions[-1]}"


@slip(by_robot=True)
def an_absentees_empty_tube_is_scanned(lab, day):
    empty = day.specimens.pop(anyone(lab, day))
    lab.record_attendance(day)
    assert lab.scan(day, day.racked([*day.racks.values(), empty]))
    day.plates = lab.pool(day)


@slip(by_robot=False, check_in=False)
def checked_in_after_the_plate_was_run(lab, day):
    late = day.specimens.pop(lab.rng.choice(pool_mates(lab, day)))
    infect(lab, day, None)
    for name in lab.seal(day):
        day.plates.append(lab.download(day, name)())
    assert lab.scan(day, day.racked(day.specimens.values()))
    while day.plates:
        assert lab.run(day.plates.pop())
    lab.take_specimen(day, late.person, "covid")
    lab.api.post(f"{day.path}/check-ins", people=[late.person])
    lab.check()
    lab.record_attendance(day)


@slip()
def walk_in_after_the_worklist(lab, day):
    lab.record_attendance(day)
    if lab.habits.by_robot:
        lab.seal(day)
        day.plates = [lab.download(day, "1")()]
    else:
        day.plates = lab.pool_from_sheet(day)
    guest = lab.take_specimen(day, f"guest{day.date.day}", "covid")
    lab.api.post(f"{day.path}/revisions", walk_ins=[{"person": guest.person, "barcode": guest.barcode}])
    lab.add_to_racks(day, guest)


@slip(by_robot=True)
def a_transfer_fails(lab, day):
    missed = anyone(lab, day)
    infect(lab, day, missed)
    lab.record_attendance(day)
    day.plates = lab.pool(day)
    for plate in day.plates:
        failures = lab.miss_a_transfer(plate, day.specimens[missed])
        assert lab.log(day, plate, failures), f"the log was refused: {lab.questions[-1]}"


@slip(by_robot=True)
def a_follow_ups_transfer_fails(lab, day):
    infect(lab, day, lab.rng.choice(pool_mates(lab, day)))
    no_slip(lab, day)
    day.has_clots = True


@slip(by_robot=True)
def the_robot_stops_half_way(lab, day):
    lab.record_attendance(day)
    plate, *day.plates = lab.pool(day)
    for well in list(plate.wells.values())[2:]:
        well.specimens = []
    assert lab.log(day, plate), f"the log was refused: {lab.questions[-1]}"
    day.plates.append(plate)


@slip(by_robot=True)
def rack_turned_after_the_worklist(lab, day):
    infect(lab, day, anyone(lab, day))
    lab.record_attendance(day)
    ways_to_fill = [lab.download(day, name) for name in lab.seal(day)]
    day.racks = turned_round(day.racks)
    assert lab.scan(day, day.racks)
    day.plates = [fill() for fill in ways_to_fill]


@slip(design="three-stage")
def a_class_is_reported_negative(lab, day):
    no_slip(lab, day)
    lab.send(day, "result-files", "pool,result\n1A,negative\n", is_own=False)
    lab.check()


@slip(assay="two genes", design="dorfman")
def a_third_run_amplifies(lab, day):
    weak = lab.rng.choice(pool_mates(lab, day))
    infect(lab, day, weak)
    no_slip(lab, day)
    for plate in day.plates:
        places = [place for place, well in plate.wells.items() if day.specimens[weak] in well.specimens]
        for found in ({"N1": 35, "RP": USUAL_CT}, {"RP": USUAL_CT}, {"N1": 35, "RP": USUAL_CT}):
            assert lab.run(plate, lab.read(plate, **dict.fromkeys(places, found)))
    day.plates = []


@slip(assay="two genes")
def a_dead_control_has_a_name_of_its_own(lab, day):
    """The mix has no probes for the virus. The lab names its wells as it likes, and puts the control elsewhere."""
    infect(lab, day, anyone(lab, day))
    no_slip(lab, day)
    for plate in day.plates:
        wells = {place: (f"LAB-{at}", {"RP": USUAL_CT}) for at, place in enumerate(plate.wells, 70)}
        wells |= {"F12": (lab.rng.choice(["TaqPath PC", "Twist", "CPOS"]), {}), "H12": (CONTROL_WELLS["H12"], {})}
        lab.run(plate, wells, match_by="well", confirm_controls=True)


@slip(by_robot=False, check_in=False)
def someone_leaves_while_their_pool_is_at_the_lab(lab, day):
    mates = pool_mates(lab, day, size=2)
    for person in mates[2:]:
        del day.specimens[person]
    infect(lab, day, mates[0])
    no_slip(lab, day)
    lab.api.call("PATCH", f"{lab.at_site}/person", params={"person": mates[0]}, json={"left": True})
    day.excused.add(mates[0])


@slip(by_robot=False, check_in=False)
def yesterdays_positive_is_confirmed_while_their_pool_is_at_the_lab(lab, day):
    before, mates = lab.days[-2], pool_mates(lab, day, size=2)
    case = next((person for person in mates if person in before.specimens), None)
    for person in [person for person in mates if person != case][1:]:
        del day.specimens[person]
    infect(lab, day, case)
    no_slip(lab, day)
    if case:  # yesterday's sample is tested again, and this time the virus is found
        lab.take_specimen(before, case, "covid")
        content = f"date,person,result\n{before.date},{case},positive\n"
        assert lab.send(before, "result-files", content, is_own=True, correct=True)


@slip(design="dorfman")
def two_samples_are_swapped(lab, day):
    case = lab.rng.choice(pool_mates(lab, day))
    infect(lab, day, case)
    lab.record_attendance(day)
    (plate, *day.plates) = lab.pool(day)
    one = next(well for well in plate.wells.values() if day.specimens[case] in well.specimens)
    other = next(well for well in plate.wells.values() if well is not one and well.specimens)
    at = one.specimens.index(day.specimens[case])
    one.specimens[at], other.specimens[0] = other.specimens[0], one.specimens[at]
    day.unknowable = {specimen.person for specimen in one.specimens + other.specimens}
    assert lab.run(plate)
    tubes = [{"pool": well.tube, "people": [each.barcode for each in well.specimens]} for well in (one, other)]
    lab.api.post(f"{day.path}/tube-corrections", tubes=tubes, reason="Two tubes changed places.")
    day.unknowable = set()
    lab.check()


@slip()
def a_plate_is_contaminated(lab, day):
    """It is found out later, since the blank stayed clean."""
    no_slip(lab, day)
    for plate in day.plates:
        splashed = {
            place: amplified(lab.assay, [replace(well.specimens[0], virus="covid")])
            for place, well in plate.wells.items()
            if well.specimens
        }
        day.unknowable = set(day.specimens)
        assert lab.run(plate, lab.read(plate, **splashed))
        run = lab.api.get(f"{day.path}/runs")["items"][0]
        lab.api.post(f"{day.path}/runs/{run['id']}/void", reason="The plate was dropped.")
        day.unknowable = set()
        lab.check()


def wells_with(plate, specimen):
    return [place for place, well in plate.wells.items() if specimen in well.specimens]


@slip()
def a_weak_case_comes_up_late_in_its_pool(lab, day):
    """Only in the first of them, if it has two."""
    infect(lab, day, None)
    weak = lab.take_specimen(day, lab.rng.choice(pool_mates(lab, day)), "covid", ct=39)
    no_slip(lab, day)
    while day.plates:
        plate = day.plates.pop()
        places = [place for place in wells_with(plate, weak) if len(plate.wells[place].specimens) > 1]
        wells = lab.read(plate, **{place: amplified(lab.assay, [replace(weak, virus=None)]) for place in places[1:]})
        for place in places[:1]:
            wells[place][1].update({target: 42 for target in wells[place][1] if target in lab.assay["targets"]})
        assert lab.run(plate, wells), f"a result was lost: {lab.questions[-1]}"


@slip()
def only_a_remark_tells_of_a_case(lab, day):
    case = anyone(lab, day)
    infect(lab, day, case)
    no_slip(lab, day)
    while day.plates:
        plate, flat = day.plates.pop(), amplified(lab.assay, [replace(day.specimens[case], virus=None)])
        places = wells_with(plate, day.specimens[case])
        wells = lab.read(plate, **dict.fromkeys(places, flat))
        cells = dict.fromkeys(places, lab.rng.choice(REMARKS))
        assert lab.run(plate, wells, cells=cells), f"a result was lost: {lab.questions[-1]}"


@slip()
def a_preliminary_export_is_sent(lab, day):
    """It was made before the last cycles."""
    infect(lab, day, anyone(lab, day))
    no_slip(lab, day)
    for plate in day.plates:
        early = {
            place: amplified(lab.assay, [replace(one, virus=None) for one in well.specimens])
            for place, well in plate.wells.items()
        }
        lab.run(plate, lab.read(plate, **early), cells={place: {"Comments": "Preliminary"} for place in early})


@slip()
def the_blank_amplifies_late_and_is_then_omitted(lab, day):
    """The water is contaminated, and so is every well."""
    no_slip(lab, day)
    for plate in day.plates:
        stray = dict.fromkeys(lab.assay["targets"], 38)
        wells = {place: (name, stray | found) for place, (name, found) in lab.read(plate).items()}
        wells["H12"][1].update(dict.fromkeys(stray, 42))
        assert not lab.run(plate, wells)
        assert not lab.run(plate, wells, cells={"H12": {"Omit": "true"}}, confirm_controls=True)


def in_two_subpools(lab, day):
    """Two people of one pool, of whom the second shares a subpool with others, but not with the first."""
    rows = {person: row for person, row in lab.rows(day).items() if person in day.specimens}
    subpool = {person: row["tube_codes"][-1] for person, row in rows.items()}
    return next(
        (one, other)
        for one in rows
        for other in rows
        if rows[one]["pool"] == rows[other]["pool"]
        and subpool[one] != subpool[other]
        and list(subpool.values()).count(subpool[other]) > 1
    )


@slip(design="three-stage", assay="named panel")
def a_subpool_misses_the_flu_beside_a_case_of_covid(lab, day):
    covid, flu = in_two_subpools(lab, day)
    infect(lab, day, covid)
    lab.take_specimen(day, flu, "flu")
    no_slip(lab, day)
    day.missed_by_subpools = day.unknowable = {flu}


@slip(design="three-stage")
def a_subpool_misses_the_strong_case_beside_a_weak_one(lab, day):
    weak, strong = in_two_subpools(lab, day)
    infect(lab, day, None)
    lab.take_specimen(day, weak, "covid", ct=33)
    lab.take_specimen(day, strong, "covid", ct=17)
    no_slip(lab, day)
    day.missed_by_subpools = day.unknowable = {strong}
