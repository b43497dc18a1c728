"""Find a pool for someone who arrives after the plan was made."""

import datetime as dt
from collections import Counter
from functools import cached_property

from sqlalchemy import select

from poolwise.days import tubes as rules
from poolwise.days.folding import fold
from poolwise.days.names import loose_id, loose_name
from poolwise.graph import ContactGraph
from poolwise.planning.plans import PlanSummary
from service.days.changes import DayChange
from service.days.consent import require_consent
from service.days.handouts import transfers_are_out
from service.days.ledger import as_sample
from service.days.missed_retests import owing_a_retest
from service.days.population import Population, load_population
from service.days.recent_positives import recent_positives
from service.errors import ConflictError
from service.storage.tables import Plan, SampleRow, Site, TubeRow


class Placer:
    """Seats those who arrive in one request. They may share the pools that it opens."""

    def __init__(self, change: DayChange) -> None:
        self.change = change
        self._opened: list[TubeRow] = []
        summary = PlanSummary(**change.session.get_one(Plan, change.plan.base_id or change.plan.id).summary)
        self._limit = summary.options.pool_limit if summary.largest_pool > 1 else 1
        self._within = summary.options.within

    @cached_property
    def _population(self) -> Population:
        return load_population(self.change.session, self.change.day.site_id, self.change.plan.graph_id)

    @property
    def graph(self) -> ContactGraph:
        return self._population.graph

    @cached_property
    def group_names(self) -> dict[str, str]:
        return self._population.group_names(self.change.day.grouped_by)

    @cached_property
    def _recently_positive(self) -> set[str]:
        session, day = self.change.session, self.change.day
        site = session.get_one(Site, day.site_id)
        return recent_positives(session, site.id, day.date, max(site.alone_days, site.leave_out_days))

    @cached_property
    def _owing_a_retest(self) -> dict[str, dt.date]:
        return owing_a_retest(self.change.session, self.change.day.site_id, self.change.day.date)

    @cached_property
    def _known_open(self) -> list[TubeRow]:
        change = self.change
        if transfers_are_out(change):
            return []
        unsealed = select(TubeRow.code, TubeRow.people).filter_by(day_id=change.day.id, round=1, sealed_size=None)
        pools = change.load_tubes(
            code for code, people in change.session.execute(unsealed) if len(people) < self._limit
        )
        change.samples_in(pools)
        return [
            pool
            for pool in pools
            if rules.is_known_open(change.as_tube(pool), map(as_sample, change.samples_in([pool])), change.day.check_in)
        ]

    def place(self, sample: SampleRow, named: TubeRow | None = None) -> TubeRow:
        """In the pool `named`; else the open one where they have most contact, or the smallest; else a new one."""
        change = self.change
        require_consent(change, [sample], "has_consent")
        sample.recently_positive = sample.person in self._recently_positive
        sample.alone = sample.alone or sample.recently_positive or sample.person in self._owing_a_retest
        if named and (problem := self._obstacle(named, sample)):
            raise ConflictError(f"{sample.person!r} cannot join pool {named.pool}: {problem}.", field="walk_ins")
        with_room = [pool for pool in [*self._known_open, *self._opened] if not self._obstacle(pool, sample)]
        with_room = [pool for pool in with_room if not self._is_of_another_group(pool, sample)]
        with_room = [pool for pool in with_room if not self._is_across(pool, sample)]
        pool = named or self._closest(sample, with_room)
        if pool is None:
            self._opened.append(pool := change.new_pool())
        change.receive(sample, "walk-in")
        change.join(pool, sample, "walk-in")
        return pool

    def unsealed_with_room(self, group: str) -> list[TubeRow]:
        """The pools of a group that a walk-in could join, if whoever adds them still has the tube."""
        change = self.change
        if transfers_are_out(change):
            return []
        members = change.samples_where(SampleRow.group_name, [group])
        newcomer = SampleRow(person="", group_name=group, alone=False)
        pools = [pool for pool in change.tubes_of(members) if not self._obstacle(pool, newcomer)]
        return sorted(pools, key=lambda pool: (len(pool.people), pool.pool))

    def lookalikes(self, text: str) -> list[str]:
        """People whose barcode, or whose id or name in the contact file, is nearly `text`."""
        return sorted(
            {*self._by_loose_key.get(loose_id(text), ()), *self._by_loose_key.get(loose_name(fold(text)), ())}
        )

    @cached_property
    def _by_loose_key(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for person in self.graph.people:
            for key in {loose_id(person), loose_name(fold(self.graph.labels.get(person, person)))} - {""}:
                found.setdefault(key, []).append(person)
        for barcode, owners in self._owners.items():
            found.setdefault(loose_id(barcode), []).extend(owners)
        return found

    def owners_of(self, barcode: str) -> set[str]:
        """In any letter case, which a scanner's keyboard can change."""
        return self._owners.get(barcode.casefold(), set())

    @cached_property
    def _owners(self) -> dict[str, set[str]]:
        owners: dict[str, set[str]] = {}
        barcodes = select(SampleRow.person, SampleRow.barcode).filter_by(day_id=self.change.day.id)
        for person, barcode in self.change.session.execute(barcodes.where(SampleRow.barcode != "")):
            owners.setdefault(barcode.casefold(), set()).add(person)
        return owners

    def _obstacle(self, pool: TubeRow, sample: SampleRow) -> str | None:
        if pool.round > 1 or not rules.may_join(self.change.as_tube(pool)):
            return "it is sealed, or has been tested"
        if len(pool.people) >= self._limit:
            return "it is full"
        if pool.people and sample.alone:
            return "they are to be tested alone"
        if any(other.alone for other in self.change.samples_in([pool])):
            return "it is for someone who is tested alone"
        if sample.group_name and self._is_of_another_group(pool, sample):  # a stranger may be in any room
            return f"it is for another {self.change.day.grouped_by}"
        if self._is_across(pool, sample) and sample.person in self._sides:
            return f"it is for another {self.graph.never_across}"
        return None

    def _is_of_another_group(self, pool: TubeRow, sample: SampleRow) -> bool:
        is_by_room = self._within and self._within != self.graph.never_across
        groups = {other.group_name for other in self.change.samples_in([pool])} if is_by_room else set()
        return bool(groups) and sample.group_name not in groups

    @cached_property
    def _sides(self) -> dict[str, str]:
        """Each person's value in the column that is never pooled across."""
        return self._population.group_names(self.graph.never_across) if self._within else {}

    def _is_across(self, pool: TubeRow, sample: SampleRow) -> bool:
        sides = {self._sides.get(person) for person in pool.people} if self._sides else set()
        return bool(sides) and self._side_of(sample) not in sides

    def _side_of(self, sample: SampleRow) -> str | None:
        """A newcomer is on the side of their class."""
        if sample.person in self._sides or not sample.group_name:
            return self._sides.get(sample.person)
        sides = {self._sides.get(person) for person, name in self.group_names.items() if name == sample.group_name}
        return sides.pop() if len(sides) == 1 else None

    def _closest(self, sample: SampleRow, pools: list[TubeRow]) -> TubeRow | None:
        contact: Counter[str] = Counter()
        if len(pools) > 1 and sample.person in self.graph.number:
            row = self.graph.adjacency[[self.graph.number[sample.person]]]
            contact.update(
                {self.graph.people[other]: strength for other, strength in zip(row.indices, row.data, strict=True)}
            )
        elif len(pools) > 1 and sample.group_name:
            contact.update(one.person for one in self.change.samples_in(pools) if one.group_name == sample.group_name)
        return max(
            pools,
            key=lambda pool: (sum(contact[person] for person in pool.people), -len(pool.people), -pool.pool),
            default=None,
        )
