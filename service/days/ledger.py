"""The part of a day that one request touches. Rows are loaded as they are needed, so the cost is the change's."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, cast

from sqlalchemy import literal, select
from sqlalchemy.orm import Session

from poolwise.days.figures import DayFigures, figures_of, tube_tally
from poolwise.days.records import Result, Sample, SampleState, Tube, TubeTest
from poolwise.days.statuses import REASONS, judge
from service.days.finding import days_around, require_plan
from service.storage.tables import Day, Plan, SampleRow, TestRow, TubeRow

KEYS_PER_QUERY = 2000


class StatusChange(NamedTuple):
    person: str
    label: str
    before: str
    after: str


class Ledger:
    """To change a day, lock it, change rows through this, and call `rejudge`."""

    def __init__(self, session: Session, day: Day) -> None:
        self.session, self.day = session, day
        self.plan = session.get_one(Plan, require_plan(day))
        self.samples: dict[str, SampleRow] = {}
        self.tubes: dict[str, TubeRow] = {}
        self.tests: dict[str, list[TestRow]] = {}  # those that stand, by tube
        self.touched_people: set[str] = set()
        self.touched_tubes: set[str] = set()

    def load_people(self, people: Iterable[str]) -> list[SampleRow]:
        """Those who are not in the day are passed over."""
        wanted = list(dict.fromkeys(people))
        self.samples_where(SampleRow.person, set(wanted) - self.samples.keys())
        return [self.samples[person] for person in wanted if person in self.samples]

    def samples_where(self, column: Any, values: Iterable[Any]) -> list[SampleRow]:
        found = list(self.rows(SampleRow, column, values))
        self.samples |= {sample.person: sample for sample in found}
        return found

    def load_tubes(self, codes: Iterable[str]) -> list[TubeRow]:
        wanted = list(dict.fromkeys(codes))
        found = {tube.code: tube for tube in self.rows(TubeRow, TubeRow.code, set(wanted) - self.tubes.keys())}
        self.tubes |= found
        self.tests |= {code: [] for code in found}
        tested = [code for code, tube in found.items() if tube.sealed_size is not None]
        for test in sorted(self.rows(TestRow, TestRow.tube, tested), key=lambda test: test.id):
            self.tests[test.tube] += [test] if test.stands else []
        return [self.tubes[code] for code in wanted if code in self.tubes]

    def tubes_with_barcodes(self, barcodes: Iterable[str]) -> dict[str, str]:
        """The code of each."""
        return {tube.barcode: tube.code for tube in self.rows(TubeRow, TubeRow.barcode, barcodes)}

    def tubes_of(self, samples: Iterable[SampleRow]) -> list[TubeRow]:
        return self.load_tubes(code for sample in samples for code in sample.tubes)

    def samples_in(self, tubes: Iterable[TubeRow]) -> list[SampleRow]:
        return self.load_people(person for tube in tubes for person in tube.people)

    def as_tube(self, row: TubeRow) -> Tube:
        tests = self.tests[row.code]
        return Tube(
            id=row.code,
            people=frozenset(row.people),
            round=row.round,
            follows=row.follows,
            sealed_size=row.sealed_size,
            tests=tuple(map(_as_test, tests)),
            corrected=frozenset(test.former or "" for test in tests if test.act == "correction"),
            fixed_by=row.fixed_by,
            grounds=row.grounds or {},
            may_hold_others=row.may_hold_others,
        )

    def add_tube(self, code: str, pool: int, round: int = 1, follows: str | None = None) -> TubeRow:
        tube = TubeRow(
            day_id=self.day.id, code=code, pool=pool, round=round, follows=follows, people=[], may_hold_others=False
        )
        self.session.add(tube)
        self.tubes[code], self.tests[code] = tube, []
        return tube

    def put_in(self, tube: TubeRow, sample: SampleRow) -> None:
        tube.people, sample.tubes = [*tube.people, sample.person], [*sample.tubes, tube.code]
        sample.pool = min(pools_of(sample), default=None)
        self.touch(sample, tube)

    def take_out(self, tube: TubeRow, sample: SampleRow) -> None:
        tube.people = [person for person in tube.people if person != sample.person]
        sample.tubes = [code for code in sample.tubes if code != tube.code]
        self.set_ground(tube, sample.person, None)
        sample.pool = min(pools_of(sample), default=None)
        self.touch(sample, tube)

    def set_ground(self, tube: TubeRow, person: str, ground: str | None) -> None:
        """None leaves them with the tube's own."""
        others = {one: theirs for one, theirs in (tube.grounds or {}).items() if one != person}
        tube.grounds = (others | {person: ground} if ground else others) or None
        self.touch(tube)

    def touch(self, *rows: SampleRow | TubeRow) -> None:
        self.touched_people |= {row.person for row in rows if isinstance(row, SampleRow)}
        self.touched_tubes |= {row.code for row in rows if isinstance(row, TubeRow)}

    def touch_everything(self) -> None:
        """Count the day afresh."""
        self.touched_people |= {*self.session.scalars(select(SampleRow.person).filter_by(day_id=self.day.id))}
        self.touched_tubes |= {*self.session.scalars(select(TubeRow.code).filter_by(day_id=self.day.id))}
        self.day.tally = None

    def rejudge(self) -> list[StatusChange]:
        """Apply the rules around what was touched, and bring the statuses and the day's figures up to date."""
        if is_fresh := self.day.tally is None:
            self.touch_everything()
        self.session.flush()  # gives new tests their ids
        touched = self.load_tubes(self.touched_tubes)
        near = self.tubes_of([*self.load_people(self.touched_people), *self.samples_in(touched)])
        samples = self.load_people([*self.touched_people, *(person for tube in near for person in tube.people)])
        tubes = self.load_tubes([*self.touched_tubes, *(code for sample in samples for code in sample.tubes)])
        records = {tube.code: self.as_tube(tube) for tube in [*tubes, *self.tubes_of(self.samples_in(tubes))]}
        judged = judge(map(as_sample, samples), records.values(), self.day.check_in)
        tally, changes = Counter(self.day.tally), []
        for sample in sorted(samples, key=lambda sample: sample.number):
            reason = judged.reasons[sample.person]
            status = REASONS[reason].status
            tally.subtract([] if is_fresh or not sample.reason else [sample.reason])
            tally[reason] += 1
            if status != sample.status:
                changes.append(StatusChange(sample.person, sample.label, sample.status, status))
            sample.reason, sample.status = reason, status
            sample.diseases = judged.diseases.get(sample.person)
            sample.was_held = sample.was_held or sample.person in judged.suspected
            sample.given_up = sample.given_up if status == "unresolved" else None
        for tube in tubes:
            found = judged.disagreements.get(tube.code)
            tube.result, tube.disagreement = records[tube.code].result, found.kind if found else None
            tube.flagged = found is not None and found.evidence != tube.settled
            tally.subtract({} if is_fresh else tube.tally)
            reasons = [self.samples[person].reason for person in tube.people]
            tube.tally = tube_tally(records[tube.code], reasons, tube.pool if tube.flagged else None)
            tally.update(tube.tally)
        self.touched_people, self.touched_tubes = set(), set()
        store_tally(self.day, +tally, self.plan)
        return changes

    def rows(self, table: Any, column: Any, values: Iterable[Any]) -> Iterator[Any]:
        keys = sorted(set(values))
        # PostgreSQL's statistics know nothing of a new day. Told its id, it expects one row and reads them all.
        of_day = table.day_id == select(literal(self.day.id)).scalar_subquery()
        for start in range(0, len(keys), KEYS_PER_QUERY):
            chosen = column.in_(keys[start : start + KEYS_PER_QUERY])
            yield from self.session.scalars(select(table).where(of_day, chosen))


def ledgers_around(ledger: Ledger) -> dict[dt.date, Ledger]:
    """Of the other planned days that are near, latest first."""
    return {day.date: Ledger(ledger.session, day) for day in days_around(ledger.session, ledger.day)}


def pools_of(sample: SampleRow) -> list[int]:
    return sorted(int(code) for code in sample.tubes if code.isdecimal())


def _as_test(row: TestRow) -> TubeTest:
    return TubeTest(
        row.id, cast(Result, row.result), row.doubt or row.named_by, row.signals or {}, tuple(row.diseases or ())
    )


def as_sample(row: SampleRow) -> Sample:
    state = cast(SampleState, row.state)
    return Sample(row.person, state, bool(row.recently_positive), row.given_up, row.given_by, bool(row.lacks_consent))


def store_tally(day: Day, tally: Counter[str], plan: Plan) -> None:
    """The figures are stored, so that dashboards and history never read the samples."""
    before = DayFigures.model_validate(day.figures) if day.figures else None
    day.tally = dict(tally)
    predicted, omega = plan.summary["estimate"]["expected_tests"], plan.summary.get("omega")
    day.figures = figures_of(tally, predicted, before, omega).model_dump()
