"""Run a study in shards: first make each plan, then score fixed blocks of outbreaks."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np

from poolwise.graph import ContactGraph
from poolwise.kernels import Stream
from poolwise.options import StudyOptions
from poolwise.outbreaks.layouts import lay_out
from poolwise.outbreaks.model import build_cascade
from poolwise.outbreaks.testing import Tally, score
from poolwise.planning.arrangement import Arrangement
from poolwise.planning.groups import keeping_apart, sorting_columns
from poolwise.planning.planner import Planner
from poolwise.planning.plans import GivenPools
from poolwise.planning.steps import InSteps
from poolwise.progress import Progress, silent
from poolwise.studies.cases import Case, Recipe, list_cases
from poolwise.studies.results import StudyResult, StudyRow
from poolwise.theory.designs import dorfman_cost

PERSON_RUNS_PER_SHARD = 1_000_000_000
RUNS_PER_SHARD = 500_000

Item = TypeVar("Item")


def _distinct(items: Iterable[Item]) -> list[Item]:
    return list({repr(item): item for item in items}.values())


class Study(InSteps[list[Tally], StudyResult]):
    """The steps of a study. They depend only on the arguments here, so any process can run any step."""

    def __init__(
        self,
        graph: ContactGraph,
        options: StudyOptions,
        stored: GivenPools | None = None,
        *,
        beside_sorted: bool = True,
    ) -> None:
        options = keeping_apart(options, graph)
        if options.drop_isolated:
            graph = graph.without_isolated()
        self.roster = graph.to_test() if stored is None else stored.people()
        self.graph, self.options, self.stored = graph.with_people(self.roster or ()), options, stored
        self.cases = list_cases(
            options, stored.design if stored else None, beside_sorted and bool(sorting_columns(graph))
        )
        self.recipes: list[Recipe] = _distinct(recipe for case in self.cases for recipe in case.recipes)
        self.scenarios = _distinct(case.scenario for case in self.cases)
        self.runs_per_shard = min(PERSON_RUNS_PER_SHARD // self.graph.size, RUNS_PER_SHARD)
        self.blocks = -(-options.runs // self.runs_per_shard)

    @property
    def shard_count(self) -> int:
        return self.blocks * len(self.scenarios)

    def make_pools(self, number: int, progress: Progress = silent) -> Arrangement:
        recipe, known = self.recipes[number], self.graph
        if recipe.stored and self.stored:
            return Arrangement.of(self.stored, known)
        if recipe.missing_contacts:
            chance = np.random.default_rng([self.options.seed, Stream.MISSING_CONTACTS]).random(len(known.pairs))
            known = known.keeping_contacts(chance >= recipe.missing_contacts)
        return Planner(known, recipe.options, self.roster).arrange(progress)

    def score_shard(self, number: int, plans: Sequence[Arrangement], progress: Progress = silent) -> list[Tally]:
        """Score one block of one scenario's outbreaks, for each recipe used under that scenario."""
        scenario, block = divmod(number, self.blocks)
        options = self.options
        layouts = [
            lay_out(
                plans[index].pools,
                self.graph.size,
                shuffled=self.recipes[index].options.method == "random"
                and not (self.recipes[index].stored or options.within),
                subpool_size=self.recipes[index].subpool_size,
                subpool_of=plans[index].subpool_of,
            )
            for index in self._recipes_under(scenario)
        ]
        tested = None if self.roster is None else self.graph.numbers(self.roster)
        cascade = build_cascade(self.graph, self.scenarios[scenario], options.seed, tested)
        runs = min(self.runs_per_shard, options.runs - block * self.runs_per_shard)
        diluted = options if options.viral_loads else None
        return score(cascade, layouts, runs, (options.seed, Stream.SCORING, block), options, progress, diluted)

    def summarise(self, plans: Sequence[Arrangement], shards: Iterable[list[Tally]]) -> StudyResult:
        """Add up the shards, given in order."""
        people = len(self.roster or self.graph.people)
        totals: dict[tuple[int, int], Tally] = {}
        for number, tallies in enumerate(shards):
            scenario = number // self.blocks
            for recipe, tally in zip(self._recipes_under(scenario), tallies, strict=True):
                totals.setdefault((scenario, recipe), Tally(people)).add(tally)
        rows = [self._row(case, plans, totals) for case in self.cases]
        return StudyResult(people=people, options=self.options, rows=rows)

    def _recipes_under(self, scenario: int) -> list[int]:
        cases = [case for case in self.cases if case.scenario == self.scenarios[scenario]]
        return sorted({self.recipes.index(recipe) for case in cases for recipe in case.recipes})

    def _row(self, case: Case, plans: Sequence[Arrangement], totals: dict[tuple[int, int], Tally]) -> StudyRow:
        scenario = self.scenarios.index(case.scenario)

        def cheapest(recipes: list[Recipe]) -> int:
            return min(map(self.recipes.index, recipes), key=lambda one: totals[scenario, one].tests_per_person)

        recipe, baseline = self.recipes.index(case.recipe), cheapest(case.random)
        tally, random = totals[scenario, recipe], totals[scenario, baseline]
        asked, cost = case.recipe.options, tally.tests_per_person
        by_list = totals[scenario, cheapest(case.listed)].tests_per_person if case.listed else None
        random_size = max(map(len, plans[baseline].pools))
        return StudyRow(
            method="stored" if case.recipe.stored else asked.method,
            index_cases=case.scenario.index_cases,
            pool_size=asked.pool_size or max(map(len, plans[recipe].pools)),
            prevalence=tally.prevalence,
            tests_per_person=cost,
            low=cost - tally.margin,
            high=cost + tally.margin,
            tests_p95=tally.tests_p95,
            random_pool_size=random_size,
            random_tests_per_person=random.tests_per_person,
            saving_over_random=1 - cost / random.tests_per_person,
            iid_tests_per_person=dorfman_cost(tally.prevalence, random_size),
            missed_cases=tally.missed / tally.runs,
            false_positives=tally.false_positives / tally.runs,
            max_pool_size=asked.max_pool_size,
            target_prevalence=case.scenario.prevalence,
            transmission=case.scenario.transmission,
            generations=case.scenario.generations,
            missing_contacts=case.recipe.missing_contacts,
            varied=case.varied,
            sorted_tests_per_person=by_list,
            saving_over_sorted=by_list and 1 - cost / by_list,
            design=case.recipe.design,
            fell_back=asked.design != "dorfman" and plans[recipe].is_plain(),
            money=self.options.money(cost * tally.people, tally.people),
            rounds=plans[recipe].rounds() if case.recipe.subpool_size == 1 else 3,
            pipetting_steps=tally.transfers / tally.runs if tally.transfers >= tally.runs * tally.people else None,
        )
