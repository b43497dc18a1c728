"""A state machine that knows who is infected and what is really in each tube, and works two days through the API.

The assay is perfect, and the staff are truthful, though late and in any order. They do what a person would: put a
sample where the service says if that tube is still at hand, and report an absence only when they notice it.
"""

from dataclasses import dataclass, field

import pytest
from hypothesis import Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test
from sqlalchemy import select

from poolwise.days import tubes
from service.days import results
from service.days.ledger import Ledger
from service.storage.tables import Day
from tests.support.days import CLEARED, tomorrow

PLANNED, GUESTS = list("abcdef"), list("xy")
CONTACTS = "person,household\n" + "".join(f"{person},{number // 3}\n" for number, person in enumerate(PLANNED))
people, days, picks = st.sampled_from(PLANNED + GUESTS), st.integers(0, 1), st.integers(0, 5)


@dataclass
class TrueDay:
    path: str
    infected: set
    inside: dict = field(default_factory=dict)  # the samples in each pool's tube
    gone: set = field(default_factory=set)  # tubes that have left for the lab
    gave: set = field(default_factory=set)  # who gave a sample
    assumed: set = field(default_factory=set)  # absent from a pool without check-in, which nobody has noticed yet
    mistyped: set = field(default_factory=set)  # pools whose entry is a slip, not yet put right
    negatives: set = field(default_factory=set)  # whose sample was in a tube that truly tested negative
    known: set = field(default_factory=set)  # whom the service has ever listed


class TwoDays(RuleBasedStateMachine):
    def __init__(self, service, graph_id):
        super().__init__()
        self.service, self.api, self.graph_id = service, service.api, graph_id

    @initialize(check_in=st.booleans(), infected=st.tuples(*[st.sets(people, max_size=2)] * 2), leave_out=st.booleans())
    def set_up(self, check_in, infected, leave_out):
        options = {"method": "random", "max_pool_size": 3, "prevalence": 0.05, "leave_out_days": int(leave_out)}
        self.site = self.api.post("/sites", name="Site", graph_id=self.graph_id, check_in=check_in, **options)
        self.check_in = check_in
        self.days = [TrueDay(self.api.day(self.site, date=tomorrow(n))[0], infected[n]) for n in (0, 1)]

    def ask(self, day, route, **body):
        """A refusal is always a safe answer."""
        answer = self.api.send("POST", f"{day.path}/{route}", json=body)
        assert answer.status_code in (200, 201, 409, 422), answer.text
        return answer.json() if answer.ok else None

    def rows(self, day):
        return {row["person"]: row for row in self.api.get(f"{day.path}/statuses")["items"]}

    def pick_pool(self, day, pick):
        pools = sorted({row["pool"] for row in self.rows(day).values() if row["pool"]} | day.inside.keys()) or [1]
        return pools[pick % len(pools)]

    def put_in_place(self, day, person):
        pool = self.rows(day)[person]["pool"]
        day.gave.add(person)
        if pool and pool not in day.gone:
            day.inside.setdefault(pool, set()).add(person)

    def send_off(self, day, pool):
        """Without check-in, the service is told of nobody who did not come."""
        if pool not in day.gone and not self.check_in:
            listed = {person for person, row in self.rows(day).items() if row["pool"] == pool}
            day.assumed |= listed - day.inside.get(pool, set())
        day.gone.add(pool)

    @rule(day=days, who=st.sets(st.sampled_from(PLANNED), min_size=1))
    def samples_arrive(self, day, who):
        day = self.days[day]
        for person in sorted(who - day.gave - day.assumed):
            if self.ask(day, "check-ins", people=[person]) if self.check_in else self.rows(day)[person]["pool"]:
                self.put_in_place(day, person)

    @rule(day=days, person=people, named=st.none() | picks)
    def walk_in(self, day, person, named):
        day = self.days[day]
        pool = named if named is None else self.pick_pool(day, named)
        # A careless user may name a pool that is sealed, but not one that left without a word.
        is_fair = pool not in day.gone or self.api.get(f"{day.path}/tubes/{pool:03}")["sealed_at"]
        if (
            person not in day.gave
            and is_fair
            and self.ask(day, "revisions", walk_ins=[{"person": person, "pool": pool}])
        ):
            self.put_in_place(day, person)

    @rule(day=days, pick=picks)
    def absence_is_noticed(self, day, pick):
        day = self.days[day]
        absent = sorted(day.assumed or self.rows(day).keys() - day.gave)
        if absent:
            assert self.ask(day, "revisions", no_shows=[absent[pick % len(absent)]]), "an absence is always taken"
            day.assumed.discard(absent[pick % len(absent)])

    @rule(day=days, pick=picks, says_so=st.booleans())
    def tube_leaves(self, day, pick, says_so):
        day = self.days[day]
        pool = self.pick_pool(day, pick)
        if (says_so or self.check_in) and not self.ask(day, "seals", pools=[pool]):
            return
        self.send_off(day, pool)

    @rule(day=days)
    def plan_again(self, day):
        date, day = tomorrow(day), self.days[day]
        job = self.api.send("POST", f"/sites/{self.site['id']}/run", json={"date": date, "replan": True})
        if job.ok and self.api.ended(job.json())["state"] == "succeeded":
            gave, day.inside, day.gone, day.assumed, day.mistyped = sorted(day.gave), {}, set(), set(), set()
            for person in gave:  # the new tubes are made from the samples at hand
                self.put_in_place(day, person)

    @rule(day=days, pick=picks, how=st.sampled_from(["enter", "enter", "repeat", "correct", "unclear", "slip"]))
    def pool_is_tested(self, day, pick, how):
        day = self.days[day]
        pool = self.pick_pool(day, pick)
        truth = "positive" if day.inside.get(pool, set()) & day.infected else "negative"
        entered = {"unclear": "invalid", "slip": {"positive": "negative", "negative": "positive"}[truth]}.get(
            how, truth
        )
        flags = {"repeat": how == "repeat", "correct": how == "correct"}
        if self.ask(day, "results", results=[{"pool": pool, "result": entered}], **flags):
            self.send_off(day, pool)
            day.negatives |= day.inside.get(pool, set()) if truth == "negative" and how != "unclear" else set()
            day.mistyped = (
                day.mistyped | {pool} if how == "slip" else day.mistyped - {pool} if how == "correct" else day.mistyped
            )

    @rule(day=days, pick=picks)
    def result_is_withdrawn(self, day, pick):
        day = self.days[day]
        pool = self.pick_pool(day, pick)
        if self.ask(day, "results", results=[{"pool": pool, "result": None}], correct=True):
            day.mistyped.discard(pool)

    @rule(
        day=days,
        pick=picks,
        how=st.sampled_from(["enter", "enter", "repeat", "unclear", "withdraw"]),
        late=st.booleans(),
    )
    def person_is_tested(self, day, pick, how, late):
        """A retest that the first day asked for may be typed in on the second day's page."""
        true_day = self.days[day]
        due = [person for person, row in self.rows(true_day).items() if row["status"] == "retest"]
        candidates = sorted(true_day.gave.intersection(due) or true_day.gave)
        if not candidates:
            return
        person = candidates[pick % len(candidates)]
        page = self.days[1] if late and person in due and how == "enter" else true_day
        truth = "positive" if person in true_day.infected else "negative"
        entered, pool = (
            {"unclear": "indeterminate", "withdraw": None}.get(how, truth),
            self.rows(true_day)[person]["pool"],
        )
        flags = {"repeat": how == "repeat", "correct": how == "withdraw", "confirm_date": page is true_day}
        if self.ask(page, "results", results=[{"person": person, "result": entered}], **flags) and page is true_day:
            true_day.negatives |= {person} if entered == "negative" else set()
            if pool and self.api.get(f"{page.path}/tubes/{pool:03}")["sealed_at"]:
                self.send_off(page, pool)

    @rule(day=days, pick=picks, act=st.sampled_from(["close", "settle", "missed"]))
    def waiting_ends(self, day, pick, act):
        day = self.days[day]
        if act == "settle":
            self.ask(day, "settlements", pool=self.pick_pool(day, pick), note="Looked into it.")
        elif act == "missed":
            self.ask(day, "missed-retests", people=[PLANNED[pick]])
        else:
            self.ask(day, "close")

    @invariant()
    def nobody_infected_or_untested_is_cleared_and_nobody_is_lost(self):
        for day in self.days:
            rows = self.rows(day)
            day.known |= rows.keys() & {*PLANNED, *day.gave}
            assert day.known <= rows.keys(), "someone was dropped"
            for person, row in rows.items():
                # Until a slip is put right or an absence noticed, the entries are not yet truthful.
                if row["status"] in CLEARED and person not in day.assumed and row["pool"] not in day.mistyped:
                    assert person not in day.infected, "someone infected was cleared"
                    assert person in day.negatives, "someone untested was cleared"
                if row["status"] == "positive" and person not in day.assumed and row["pool"] not in day.mistyped:
                    assert person in day.infected, "someone healthy was called positive"

    def teardown(self):
        """What was kept up change by change is what judging the whole day gives."""
        with self.service.database.read() as session:
            for day in session.scalars(select(Day).order_by(Day.id.desc()).limit(2)).all():
                kept, ledger = (day.tally, day.figures), Ledger(session, day)
                ledger.touch_everything()
                assert (ledger.rejudge(), day.tally, day.figures) == ([], *kept)
            session.rollback()


def play(make_service, examples):
    service = make_service(writes_per_minute=10**6)
    graph_id = service.api.graph(CONTACTS)["id"]
    machine = seed(1)(lambda: TwoDays(service, graph_id))
    phases = [Phase.generate]  # shrinking takes minutes; add it to study a failure
    limits = settings(max_examples=examples, stateful_step_count=40, phases=phases, report_multiple_bugs=False)
    run_state_machine_as_test(machine, settings=limits)


def test_nobody_infected_or_untested_is_ever_cleared(make_service):
    play(make_service, 30)


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
@pytest.mark.parametrize(
    ("module", "name", "without"),
    [
        (tubes, "has_come", lambda sample, _check_in: sample.state in ("expected", "received")),
        (tubes, "may_join", lambda _tube: True),
        (tubes, "absence_removes", lambda tube: tube.is_open),
        (tubes, "superseded", lambda _tube, _result: []),
        (results, "earlier_day_doubts", lambda _ledger, _matches: []),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_it_fails_when_a_rule_is_removed(make_service, monkeypatch, module, name, without):
    monkeypatch.setattr(module, name, without)
    with pytest.raises(AssertionError, match=r"was cleared|called positive"):
        play(make_service, 300)
