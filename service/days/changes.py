"""One change to a day, from taking its lock to storing the new statuses and the plan's revision."""

import datetime as dt
from collections import Counter
from typing import Self
from zoneinfo import ZoneInfo

from sqlalchemy import bindparam, func, select, update

from poolwise.catalogue import TRAITS
from poolwise.days import tubes as rules
from poolwise.days.figures import pool_sizes
from poolwise.days.names import is_subpool, loose_id, loose_name, pool_code
from poolwise.planning.plans import PlanSummary
from service.context import Context
from service.days.finding import fetch_day, lock_day, lock_days_around
from service.days.ledger import Ledger, StatusChange, as_sample, store_tally
from service.days.taken_back import note_taken_back
from service.storage.base import Json, now
from service.storage.tables import Day, Member, Plan, Revision, SampleRow, Site, TubeRow

REVISED_NOTE = "Revised for no-shows or walk-ins. Tests per person are as estimated for the first plan."


class DayChange(Ledger):
    """Whoever joins or leaves a pool does so through this, so the current plan always matches the tubes."""

    def __init__(self, context: Context, locked: Day) -> None:
        super().__init__(context.session, locked)
        self.context, self.author = context, context.actor.name
        self.moves: list[Json] = []
        self._vacated: list[Json] = []
        self._seated: dict[tuple[str, int], Member] = {}
        self._last_number: int | None = None

    @classmethod
    def begin(cls, context: Context, site_id: int, date: dt.date, *, reaches_other_days: bool = False) -> Self:
        fetch_day(context, site_id, date, "enter")
        if reaches_other_days:
            lock_days_around(context.session, site_id, date)
        return cls(context, lock_day(context.session, site_id, date))

    def set_state(self, sample: SampleRow, state: str) -> None:
        sample.state, sample.changed_by, sample.changed_at = state, self.author, now()
        self.touch(sample)

    def receive(self, sample: SampleRow, ground: str) -> None:
        sample.given_by = "no consent" if sample.lacks_consent else ground  # a log can show that it was pooled anyway
        self.set_state(sample, "received")

    def add_sample(self, person: str, label: str, barcode: str) -> SampleRow:
        columns = sample_columns(self.day, person, label, barcode, self._next_number())
        self.samples[person] = sample = SampleRow(**columns, status="", reason="")
        self.session.add(sample)
        return sample

    def new_pool(self) -> TubeRow:
        self.day.last_pool += 1
        pool = self.add_tube(pool_code(self.day.last_pool), self.day.last_pool)
        pool.was_added = True
        return pool

    def join(self, pool: TubeRow, sample: SampleRow, change: str) -> None:
        self.put_in(pool, sample)
        seat = {name: getattr(sample, name) for name in ("person", "label", "barcode", "alone")}
        self._seated[sample.person, pool.pool] = Member(position=self._next_number(), pool=pool.pool, **seat)
        self.moves.append({"change": change, "person": sample.person, "pool": pool.pool})

    def leave(self, tube: TubeRow, sample: SampleRow, change: str) -> None:
        """Whoever is not in a pool is in none of its subpools either, but for one that was made from their own tube."""
        self.take_out(tube, sample)
        if tube.round == 1:
            if self._seated.pop((sample.person, tube.pool), None) is None:
                self._vacated.append({"leaver": sample.person, "from_pool": tube.pool})
            self.moves.append({"change": change, "person": sample.person, "pool": tube.pool})
            for subpool in self.tubes_of([sample]):
                if is_subpool(subpool.code) and subpool.sealed_size is None:
                    self.take_out(subpool, sample)

    def may_be_mixed(self, sample: SampleRow) -> bool:
        today = now().astimezone(ZoneInfo(self.session.get_one(Site, self.day.site_id).timezone)).date()
        tubes = map(self.as_tube, self.tubes_of([sample]))
        return rules.may_be_mixed(as_sample(sample), tubes, self.day.check_in, has_begun=self.day.date <= today)

    def take_off_the_plan(self, sample: SampleRow, change: str) -> None:
        """For an edit made elsewhere. A sheet that still has them may be in use, so their tubes remember it."""
        tubes = self.tubes_of([sample])
        for tube in tubes:
            tube.may_hold_others = True
        for pool in (tube for tube in tubes if tube.round == 1):
            self.leave(pool, sample, change)

    def take_out_of_subpools(self, sample: SampleRow) -> None:
        """Of those with no test yet."""
        for subpool in self.tubes_of([sample]):
            if is_subpool(subpool.code) and not self.tests[subpool.code]:
                self.take_out(subpool, sample)

    def fix_contents(self, tube: TubeRow, by: str) -> list[SampleRow]:
        """At the first sign that the tube has been made. Return those who were meant to be in it, and are not."""
        samples, held = self.samples_in([tube]), self.as_tube(tube)
        pools = self.load_tubes([tube.follows] if tube.follows and is_subpool(tube.code) else [])
        fixed = rules.fixed(held, map(as_sample, samples), self.day.check_in, by, *map(self.as_tube, pools))
        late = [sample for sample in samples if sample.person not in fixed.people]
        for sample in late:
            self.leave(tube, sample, "not checked in")
        tube.sealed_size, tube.sealed_at, tube.fixed_by = fixed.sealed_size, now(), by
        tube.grounds, tube.may_hold_others = dict(fixed.grounds) or None, fixed.may_hold_others
        self.touch(tube)
        return late

    def rejudge(self) -> list[StatusChange]:
        changes = super().rejudge()
        note_taken_back(self, changes)
        if any(one.after == "positive" for one in changes):
            self.day.contacts_done = False
        return changes

    def finish(self) -> list[StatusChange]:
        changes = self.rejudge()
        if self.moves:
            self._add_revision()
        return changes

    def _next_number(self) -> int:
        """New samples and new seats share one count."""
        if self._last_number is None:
            of_samples = select(func.max(SampleRow.number)).filter_by(day_id=self.day.id)
            of_seats = select(func.max(Member.position)).filter_by(plan_id=self.plan.base_id or self.plan.id)
            self._last_number = max(self.session.scalar(query) or 0 for query in (of_samples, of_seats))
        self._last_number += 1
        return self._last_number

    def _add_revision(self) -> None:
        session, day, former = self.session, self.day, self.plan
        base = session.get_one(Plan, former.base_id or former.id)
        summary, sizes = PlanSummary(**base.summary), pool_sizes(day.tally or {})
        people = sum(size * count for size, count in sizes.items())
        if TRAITS[summary.options.design].overlaps:
            people = (day.figures or {})["people"]
        summary.estimate.expected_tests *= people / summary.people
        summary.estimate.tests_p95 = round(summary.estimate.tests_p95 * people / summary.people)
        summary.people, summary.pool_count, summary.largest_pool = people, sum(sizes.values()), max(sizes, default=0)
        summary.notes = list(dict.fromkeys([*summary.notes, REVISED_NOTE]))
        same = {name: getattr(base, name) for name in ("graph_id", "site_id", "date", "edition", "layout")}
        self.plan = plan = Plan(base_id=base.id, summary=summary.model_dump(), **same)
        session.add(plan)
        session.flush()
        if self._vacated:
            seat = (Member.person == bindparam("leaver"), Member.pool == bindparam("from_pool"), Member.until.is_(None))
            vacate = update(Member).where(Member.plan_id == base.id, *seat).values(until=plan.id)
            session.connection().execute(vacate, self._vacated)
        for member in self._seated.values():
            member.plan_id, member.since = base.id, plan.id
            session.add(member)
        day.plan_id, day.revision = plan.id, day.revision + 1
        session.add(
            Revision(day_id=day.id, plan_id=plan.id, number=day.revision, author=self.author, changes=self.moves)
        )
        store_tally(day, Counter(day.tally), plan)
        self.moves, self._vacated, self._seated = [], [], {}


def sample_columns(day: Day, person: str, label: str, barcode: str, number: int) -> Json:
    """Those of a sample that is expected, and in no tube yet."""
    return {
        "day_id": day.id,
        "person": person,
        "number": number,
        "label": label,
        "barcode": barcode,
        "group_name": "",
        "loose_id": loose_id(person),
        "loose_name": loose_name(label or person),
        "state": "expected",
        "given_by": None,
        "alone": False,
        "recently_positive": False,
        "lacks_consent": False,
        "was_held": False,
        "changed_by": None,
        "changed_at": None,
        "rack": None,
        "position": None,
        "tubes": [],
        "pool": None,
    }
