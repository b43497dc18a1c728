"""Hold a run against the site's days. Each day gets its own wells, and all of the run's controls."""

import datetime as dt
import hashlib
from dataclasses import dataclass, replace

from sqlalchemy import select

from poolwise.days.names import is_tube_id, short_name
from poolwise.errors import InputError, listed
from poolwise.lab.interpretation import Interpretation, interpret
from poolwise.lab.plates import GRIDS, PlateLayout, is_on, well_name
from poolwise.lab.runs import Reaction, Run
from poolwise.reading.lab.dates import earlier_date_in, nearest
from poolwise.reading.lab.questions import settled
from poolwise.reading.lab.results import ResultEntry, ResultsFile
from poolwise.reading.options import ASSAY_OPTIONS, ReadOptions
from poolwise.reading.tables.table import naming
from service.days.amendments import amendments_of
from service.days.finding import days_around, is_near
from service.days.identities import not_here, refusal
from service.days.ledger import Ledger, ledgers_around
from service.days.plan_sheets import layout_of
from service.days.tube_ids import plate_ids_in, tube_code
from service.errors import ForbiddenError
from service.lab.run_matching import RunMatcher
from service.lab.runs import MatchedRun
from service.lab.settings import lab_of
from service.lab.shared_runs import Shares, other_day_of, share_out
from service.storage.tables import Day, RunRow, Site, TestRow


@dataclass
class Part:
    """What a file has for one day."""

    date: dt.date
    edition: int
    file: ResultsFile
    run: MatchedRun | None = None
    ended: dt.date | None = None
    sure_plate: str | None = None


def match_run(ledger: Ledger, run: Run, name: str, options: ReadOptions, by_manager: bool) -> list[Part]:
    """The first part is that of the `ledger`'s day."""
    stated = lab_of(ledger.session.get_one(Site, ledger.day.site_id)).assay
    given = options.model_dump(include=set(ASSAY_OPTIONS), exclude_none=True)
    with naming(name):
        run, assay = settled(run, stated, given, options, confirm=True)
    differs = stated is not None and assay != stated and bool(given) and not run.has_only_verdicts
    if differs and not by_manager:
        raise ForbiddenError("Only a manager can read a run with another assay than the site's.")
    shares = share_out(ledger, run, options.retests_of)
    foreign = shares.names
    own = replace(run, reactions=tuple(one for one in run.reactions if one.sample not in foreign))
    if foreign and not any(one.role == "sample" for one in own.reactions):
        raise _of_other_days(shares)
    matcher = RunMatcher(ledger, own, assay, options, name, is_shared=bool(foreign))
    if foreign and not matcher.has_own_sample() and not (matcher.named_plate or options.plate):
        raise _of_other_days(shares)
    file, matched = _interpreted(matcher, run)
    if not file.entries:
        raise InputError(" ".join(["No well of this run gives a result for a tube of this day.", *matcher.notes]))
    if differs:
        file.doubts.insert(0, f"This is not the site's assay, which is: {stated}.")
    if options.match_by:
        file.doubts.append(f"Matched by {options.match_by} alone, as asked.")
    if shares.other_sites:
        file.doubts.append(f"Passed over the tubes of another site: {listed(sorted(shares.other_sites), 3)}.")
    ended = nearest(run.ended, ledger.day.date) if run.ended else None
    is_loose = not all(map(_names_its_tube, file.entries))
    file.date_doubts = _copies(matcher, matched, is_loose, set(shares.by_date))
    if is_loose:
        file.date_doubts += _dates_against(matcher, name, ended)
    sure_plate = matched.plate if matcher.is_sure else None
    days = [day for day in days_around(ledger.session, ledger.day) if day.date in shares.by_date]
    return [
        Part(ledger.day.date, ledger.plan.edition, file, matched, ended, sure_plate),
        *(_other_part(matcher, matched, run, day, shares.by_date[day.date]) for day in days),
    ]


def _other_part(main: RunMatcher, main_run: MatchedRun, whole: Run, day: Day, names: set[str]) -> Part:
    """Another day's wells lie wherever the plate had room, so they go by their names. What stops one stops all."""
    ledger = Ledger(main.ledger.session, day)
    controls = [one for one in main.run.reactions if one.role != "sample"]
    run = replace(whole, reactions=(*controls, *(one for one in whole.reactions if one.sample in names)))
    matcher = RunMatcher(ledger, run, main.assay, ReadOptions(match_by="name"), file_name="", is_shared=True)
    file, matched = _interpreted(matcher, whole)
    file.entries = [entry.model_copy(update={"is_dated": True}) for entry in file.entries]
    file.date_doubts = _copies(matcher, matched, is_loose=False, sharing=set())
    main_run.failures = matched.failures = list(dict.fromkeys([*main_run.failures, *matched.failures]))
    matched.unchecked = main_run.unchecked
    return Part(day.date, ledger.plan.edition, file, matched)


def split_table(ledger: Ledger, file: ResultsFile) -> list[Part]:
    """Beside some of this day's, a row with another day's full id goes to that day."""
    others = ledgers_around(ledger)
    by_date: dict[dt.date | None, list[ResultEntry]] = {}
    for entry in file.entries:
        by_date.setdefault(other_day_of(entry.subject, others), []).append(entry)
    own = by_date.pop(None, None)
    if not own:
        return [Part(ledger.day.date, ledger.plan.edition, file)]
    return [
        Part(ledger.day.date, ledger.plan.edition, replace(file, entries=own)),
        *(Part(date, others[date].plan.edition, ResultsFile(entries)) for date, entries in by_date.items() if date),
    ]


def _of_other_days(shares: Shares) -> InputError:
    problems = [not_here(name, "pool") for name in sorted(shares.names)[:3] if is_tube_id(name)]
    dates = ", ".join(map(str, sorted(shares.by_date)))
    return InputError(refusal(problems or ["no well is this day's"]) + (f" Upload it on {dates}." if dates else ""))


def _interpreted(matcher: RunMatcher, whole: Run) -> tuple[ResultsFile, MatchedRun]:
    ledger, plate = matcher.ledger, matcher.plate
    found = interpret(matcher.run, matcher.assay, matcher.is_pool)
    found.unchecked = found.unchecked or _lacking(found, plate.layout if plate else layout_of(ledger.plan))
    _take_back_withdrawn(ledger, found)
    entries = matcher.entries(found)
    found.samples = [
        one for one in found.samples if one.is_named or one.sample in entries or matcher.holds_a_tube(one.sample)
    ]
    found.notes += matcher.notes
    wells = [one.well for one in whole.reactions if well_name(one.well)]
    least = plate.layout.plate_wells if plate else 96
    fits = [size for size in GRIDS if size >= least and all(is_on(well, size) for well in wells)]
    matched = MatchedRun(
        **dict(found),
        plate=plate.name if plate else None,
        plate_wells=fits[0] if wells else None,
        labels={sample: _label(ledger, entry.subject) for sample, entry in entries.items()},
        fingerprint=hashlib.sha256(repr((whole.ended, sorted(map(_essence, whole.reactions)))).encode()).hexdigest(),
    )
    doubts = list(found.notes)
    own_wells = {one.well for one in matcher.run.reactions}
    if plate and (absent := [well for well in plate.tubes if matcher.holds_a_tube(well) and well not in own_wells]):
        doubts.append(f"Plate {plate.name} also has tubes in {listed(absent)}, which this run does not.")
    return ResultsFile(list(entries.values()), doubts), matched


def _take_back_withdrawn(ledger: Ledger, found: Interpretation) -> None:
    """A run that is exported again may omit a well that it had called negative. That is a correction."""
    without = {(one.sample, *one.wells): one for one in found.samples if one.result is None}
    applied = select(RunRow).filter_by(day_id=ledger.day.id, voided=False)
    for row in ledger.session.scalars(applied) if without else ():
        earlier = MatchedRun(**row.details)
        for one in earlier.samples if earlier.has_all_cts_of(found) else ():
            if one.result == "negative" and (again := without.get((one.sample, *one.wells))):
                again.result, again.why = "invalid", f"It was negative in {row.name!r}, which this export takes back."


def _names_its_tube(entry: ResultEntry) -> bool:
    return entry.is_anchored or (is_tube_id(entry.subject) and not entry.by_well)


def _dates_against(matcher: RunMatcher, name: str, ended: dt.date | None) -> list[str]:
    date = matcher.ledger.day.date
    if not matcher.named_plate and (others := plate_ids_in(name)):
        raise InputError(f"The file is named after {min(others)}, a plate of another day, site or edition.")
    doubts = [f"The run ended on {ended}, before this day."] if ended and ended < date else []
    return doubts + earlier_date_in("name", name, date, matcher.options)


def _essence(one: Reaction) -> str:
    return repr((one.well, one.sample, one.name, one.ct, one.call, one.is_omitted))


def _label(ledger: Ledger, subject: str) -> str:
    return short_name(tube_code(ledger.plan, subject, plain_numbers=False) or "") or subject


def _lacking(run: Interpretation, layout: PlateLayout) -> list[str]:
    """Deleting a failed control's rows must not pass the run."""
    present = {one.role == "positive" for one in run.controls}
    kept = (("blank", False, layout.negative_wells), ("positive control", True, layout.positive_wells))
    return [
        f"The run has no {name}, though plates keep {wells[0]} for one."
        for name, kind, wells in kept
        if wells and kind not in present
    ]


def _copies(matcher: RunMatcher, run: MatchedRun, is_loose: bool, sharing: set[dt.date]) -> list[str]:
    """Notice a run that was already used, also if it was exported again or its names were taken out.

    One that was voided for these very tubes is stopped.
    """
    session, day, doubts = matcher.ledger.session, matcher.ledger.day, []
    stands = select(TestRow.id).where(TestRow.day_id == RunRow.day_id, TestRow.run_id == RunRow.id, TestRow.stands)
    used = RunRow.voided | stands.exists() if is_loose or matcher.is_by_place or run.failures else RunRow.voided
    for row, other in session.execute(select(RunRow, Day).join(Day).where(is_near(day.site_id, day.date), used)):
        earlier = MatchedRun(**row.details)
        if row.fingerprint != run.fingerprint and not run.is_like(earlier):
            if row.voided and run.may_be_analysis_of(earlier):
                doubts.append(f"Its Ct values are those of {row.name!r}, which is void, but for a new threshold.")
            continue
        has_same_tubes = other is day and not set(run.labels.values()).isdisjoint(earlier.labels.values())
        if row.voided:
            (void,) = amendments_of(session, other, "run", str(row.id))
            said = f"{void.author} voided this run for {other.date}: “{void.reason}”"
            if has_same_tubes:
                run.failures.append(said)
            elif is_loose or row.fingerprint == run.fingerprint:
                doubts.append(said)
        elif has_same_tubes and run.failures and not row.override:
            run.failures.append(f"These Ct values were already applied, from {row.name!r}. Void that run.")
        elif other is not day:
            doubts += [f"The same run was applied to {other.date}."] if is_loose and other.date not in sharing else []
        elif row.plate != run.plate and matcher.is_by_place:
            raise InputError(f"These are the Ct values of {row.name!r}, which was already applied to other tubes.")
    return list(dict.fromkeys(doubts))
