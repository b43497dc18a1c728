"""A state machine that knows who is infected and what is really in each tube, and works two days through the API.

The assay is perfect, and the staff are truthful, though late and in any order. They do what a person would: put a
sample where the service says if that tube is still at hand, and report an absence only when they notice it.
"""

from dataclasses import dataclass, field

import pytest
from hypothesis import Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from sqlalchemy import select

from poolwise.days import entries, tubes
from service.days import entering, revisions
from service.days.ledger import Ledger
from service.storage.tables import Day
from tests.support.days import CLEARED, tomorrow
from tests.support.lengths import long

PLANNED, GUESTS = list("abcdef"), list("xy")
CONTACTS = "person,household\n" + "".join(f"{person},{number // 3}\n" for number, person in enumerate(PLANNED))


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
    """Hypothesis picks the steps. Their details are uniform, as its own draws favour pool 1 and nobody ill."""

    def __init__(self, service, graph_id, design):
        super().__init__()
        self.service, self.api, self.graph_id = service, service.api, graph_id
        self.design, self.replans, self.fetched = design, 0, {}

    @initialize(rng=st.randoms(use_true_random=True))
    def set_up(self, rng):
        self.rng, self.check_in = rng, rng.random() < 0.5
        options = {"method": "random", "max_pool_size": 3, "prevalence": 0.05, "leave_out_days": rng.randrange(2)}
        options |= {} if self.design == "dorfman" else {"design": self.design, "max_pool_size": 6}
        self.site = self.api.post("/sites", name="Site", graph_id=self.graph_id, check_in=self.check_in, **options)
        paths = [self.api.day(self.site, date=tomorrow(ahead))[0] for ahead in (0, 1)]
        self.days = [TrueDay(path, set(self.some(PLANNED + GUESTS, 0.2))) for path in paths]
        for day in self.days:
            self.collect(day)

    def some(self, items, share=0.5):
        return [item for item in sorted(items) if self.rng.random() < share]

    def any_day(self):
        return self.rng.choice(self.days)

    def ask(self, day, route, **body):
        """A refusal is always a safe answer."""
        answer = self.api.send("POST", f"{day.path}/{route}", json=body)
        assert answer.status_code in (200, 201, 409, 422), answer.text
        if answer.ok:
            self.fetched.clear()
        return answer.ok

    def rows(self, day):
        if day.path not in self.fetched:
            self.fetched[day.path] = {row["person"]: row for row in self.api.get(f"{day.path}/statuses")["items"]}
        return self.fetched[day.path]

    def pools_of(self, day, person):
        """Their pools and subpools, by name."""
        return [code.lstrip("0") for code in self.rows(day)[person]["tube_codes"] if code[0] != "R"]

    def listed_in(self, day, pool):
        return {person for person in self.rows(day) if pool in self.pools_of(day, person)}

    def pools(self, day):
        return {pool for person in self.rows(day) for pool in self.pools_of(day, person)} | day.inside.keys()

    def is_sealed(self, day, pool):
        return bool(self.api.get(f"{day.path}/tubes/{pool.zfill(3 + pool[-1].isalpha())}")["sealed_at"])

    def collect(self, day):
        for person in self.some(set(PLANNED) - day.gave - day.assumed, 0.7):
            if self.ask(day, "check-ins", people=[person]) if self.check_in else self.rows(day)[person]["pool"]:
                self.put_in_place(day, person)

    def put_in_place(self, day, person):
        day.gave.add(person)
        for pool in set(self.pools_of(day, person)) - day.gone:
            day.inside.setdefault(pool, set()).add(person)

    def send_off(self, day, pool):
        """Without check-in, the service is told of nobody who did not come."""
        if pool not in day.gone and not self.check_in:
            day.assumed |= self.listed_in(day, pool) - day.inside.get(pool, set())
        day.gone.add(pool)

    @rule()
    def samples_arrive(self):
        self.collect(self.any_day())

    @rule()
    def people_walk_in(self):
        day = self.any_day()
        for person in self.some({*PLANNED, *GUESTS} - day.gave - day.assumed):
            pool = self.rng.choice([None, None, *sorted(self.pools(day))])
            # A careless user may name a pool that is sealed, but not one that left without a word.
            is_fair = pool not in day.gone or self.is_sealed(day, pool)
            if is_fair and self.ask(day, "revisions", walk_ins=[{"person": person, "pool": pool}]):
                self.put_in_place(day, person)

    @rule()
    def absences_are_noticed(self):
        day = self.any_day()
        for person in self.some(self.rows(day).keys() - day.gave, 0.7):
            assert self.ask(day, "revisions", no_shows=[person]), "an absence is always taken"
            day.assumed.discard(person)

    @rule()
    def tubes_leave(self):
        day = self.any_day()
        for pool in self.some(self.pools(day)):
            says_so = self.check_in or self.rng.random() < 0.3
            if not says_so or self.ask(day, "seals", pools=[pool]):
                self.send_off(day, pool)

    @precondition(lambda self: self.replans < 2)  # it is the slowest step by far
    @rule()
    def plan_again(self):
        day, self.replans = self.any_day(), self.replans + 1
        job = self.api.send("POST", f"/sites/{self.site['id']}/run", json={"date": day.path[-10:], "replan": True})
        if job.ok and self.api.ended(job.json())["state"] == "succeeded":
            self.fetched.clear()
            day.inside, day.gone, day.assumed, day.mistyped = {}, set(), set(), set()
            for person in sorted(day.gave):  # the new tubes are made from the samples at hand
                self.put_in_place(day, person)

    @rule()
    def pools_are_tested(self):
        day = self.any_day()
        for pool in self.some(self.pools(day)):
            how = self.rng.choice(["enter", "enter", "enter", "repeat", "unclear", "slip"])
            self.enter_pool(day, pool, how)

    @rule()
    def results_are_corrected_or_withdrawn(self):
        day = self.any_day()
        for pool in self.some(day.mistyped or day.gone, 0.7):
            self.enter_pool(day, pool, self.rng.choice(["correct", "withdraw"]))

    def enter_pool(self, day, pool, how):
        inside = day.inside.get(pool, set())
        truth, slip = ("positive", "negative") if inside & day.infected else ("negative", "positive")
        entered = {"unclear": "invalid", "slip": slip, "withdraw": None}.get(how, truth)
        flags = {"repeat": how == "repeat", "correct": how in ("correct", "withdraw")}
        if self.ask(day, "results", results=[{"pool": pool, "result": entered}], **flags):
            self.send_off(day, pool)
            day.negatives |= inside if entered == truth == "negative" else set()
            day.mistyped |= {pool} if how == "slip" else set()
            day.mistyped -= {pool} if flags["correct"] else set()

    @rule()
    def people_are_tested(self):
        """A retest that the first day asked for may be typed in on the second day's page."""
        day = self.any_day()
        due = day.gave & {person for person, row in self.rows(day).items() if row["status"] == "retest"}
        for person in self.some(due, 0.7) or self.some(day.gave, 0.2):
            how = self.rng.choice(["enter", "enter", "late", "repeat", "unclear", "withdraw"])
            page = self.days[1] if how == "late" and person in due else day
            truth = "positive" if person in day.infected else "negative"
            entered = {"unclear": "indeterminate", "withdraw": None}.get(how, truth)
            flags = {"repeat": how == "repeat", "correct": how == "withdraw", "confirm_date": page is day}
            if self.ask(page, "results", results=[{"person": person, "result": entered}], **flags) and page is day:
                day.negatives |= {person} if entered == "negative" else set()
                for pool in self.pools_of(day, person):
                    if self.is_sealed(day, pool):
                        self.send_off(day, pool)

    @rule()
    def waiting_ends(self):
        day = self.any_day()
        for pool in self.some(self.pools(day)):
            self.ask(day, "settlements", pool=pool, note="Looked into it.")
        self.ask(day, "missed-retests", people=[self.rng.choice(PLANNED)])
        if self.rng.random() < 0.2:
            self.ask(day, "close")

    @rule()
    def a_busy_hour(self):
        """Hypothesis leaves some kinds of step out of each run, and a fault may need them all."""
        steps = [self.people_walk_in, self.absences_are_noticed, self.tubes_leave, self.pools_are_tested]
        for step in self.rng.choices([*steps, self.people_are_tested], k=10):
            step()
            self.nobody_infected_or_untested_is_cleared_and_nobody_is_lost()

    @invariant()
    def nobody_infected_or_untested_is_cleared_and_nobody_is_lost(self):
        for day in self.days:
            rows = self.rows(day)
            day.known |= rows.keys() & {*PLANNED, *day.gave}
            assert day.known <= rows.keys(), "someone was dropped"
            for person, row in rows.items():
                # Until a slip is put right or an absence noticed, the entries are not yet truthful.
                if person in day.assumed or not day.mistyped.isdisjoint(self.pools_of(day, person)):
                    continue
                if row["status"] in CLEARED:
                    assert person not in day.infected, "someone infected was cleared"
                    assert person in day.negatives, "someone untested was cleared"
                if row["status"] == "positive":
                    assert person in day.infected, "someone healthy was called positive"

    def teardown(self):
        """What was kept up change by change is what judging the whole day gives."""
        with self.service.database.read() as session:
            for day in session.scalars(select(Day).order_by(Day.id.desc()).limit(2)).all():
                kept, ledger = (day.tally, day.figures), Ledger(session, day)
                ledger.touch_everything()
                assert (ledger.rejudge(), day.tally, day.figures) == ([], *kept)
            session.rollback()


def play(service, seeds, design="dorfman", examples=6):
    """Many short searches, since a long one mostly replays its own examples. Add shrinking to study a failure."""
    graph_id = service.api.graph(CONTACTS)["id"]
    limits = settings(
        max_examples=examples, stateful_step_count=15, phases=[Phase.generate], report_multiple_bugs=False
    )
    for number in seeds:
        run_state_machine_as_test(seed(number)(lambda: TwoDays(service, graph_id, design)), settings=limits)


@pytest.mark.slow
@pytest.mark.parametrize(("seeds", "examples"), [(1, 4), long(7, 6)])
def test_nobody_infected_or_untested_is_ever_cleared(service, seeds, examples):
    play(service, range(seeds), examples=examples)


@pytest.mark.parametrize("design", ["three-stage", "overlapping"])
@pytest.mark.slow
@pytest.mark.parametrize(("seeds", "examples"), [(1, 3), long(3, 6)])
def test_nor_in_the_other_designs(service, always_use_the_design, design, seeds, examples):
    play(service, range(seeds), design, examples)


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
@pytest.mark.long
def test_it_fails_if_a_sample_that_missed_its_pool_counts_in_a_subpool(service, always_use_the_design, monkeypatch):
    monkeypatch.setattr(tubes, "has_come", lambda sample, _check_in: sample.state in ("expected", "received"))
    with pytest.raises(AssertionError, match="was cleared"):
        play(service, range(30), "three-stage")


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
@pytest.mark.parametrize(
    ("module", "name", "without"),
    [
        long(tubes, "has_come", lambda sample, _check_in: sample.state in ("expected", "received")),
        long(tubes, "may_join", lambda _tube: True),
        long(tubes, "is_known_open", lambda tube, _samples, _check_in: tube.is_open),
        (revisions, "record_absence", lambda _change, _sample: None),
        long(entries, "superseded", lambda _tests, _result: []),
        long(entering, "naming_doubts", lambda *_arguments: []),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_it_fails_when_a_rule_is_removed(service, monkeypatch, module, name, without):
    monkeypatch.setattr(module, name, without)
    likeliest = {"has_come": 3, "may_join": 2, "is_known_open": 2, "superseded": 4}.get(name, 0)  # only to save time
    with pytest.raises(AssertionError, match=r"was cleared|called positive"):
        play(service, [likeliest, *range(30)])
