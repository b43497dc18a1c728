"""One annealing search: its effort, its training outbreaks and its cooling schedule."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from poolwise.graph import ContactGraph
from poolwise.kernels import THREADS, Stream, random_state
from poolwise.options import PlanOptions
from poolwise.outbreaks.cascade import Cascade
from poolwise.outbreaks.model import pilot_cases
from poolwise.planning.search.annealing import Hand, Problem
from poolwise.planning.search.moves import Found, Moves
from poolwise.planning.search.training import WORDS_PER_BLOCK, fill_bits
from poolwise.planning.units import Units, contacts_between
from poolwise.progress import Progress, portion

# Multiples of the normal number of proposals, and of training runs.
EFFORT = {"quick": (0.1, 0.25), "normal": (1.0, 1.0), "thorough": (6.0, 4.0)}
# Each stage draws fresh outbreaks, twice as many as the last, so the search cannot learn their noise.
STAGES = 4
ROUNDS_PER_STAGE = 30
# Temperatures, as shares of the retests that one more person brings to a typical pool.
HOTTEST, COLDEST = 0.06, 0.0015
LOYALTY = 0.03  # in the same unit
AMENDING_STAGE = 2  # a small change starts this cool, and a change of pool sizes one stage before
SOFTENING_ENDS = 0.7
QUENCH_STARTS = 0.97
BITS_MEMORY = 1.2e9
TRAINING_INFECTIONS = 1e9


class Search:
    def __init__(
        self,
        graph: ContactGraph,
        units: Units,
        cascade: Cascade,
        options: PlanOptions,
        design: type[Moves],
        share: float = 1,
    ) -> None:
        """`share` is the part of the usual effort to spend."""
        self.units, self.cascade, self.options, self.design = units, cascade, options, design
        self.contacts = contacts_between(graph, units.unit_of, units.count)
        self.contacts.data *= (
            np.repeat(units.group, np.diff(self.contacts.indptr)) == units.group[self.contacts.indices]
        )
        self.contacts.eliminate_zeros()
        self.homes = np.empty((0, 2), np.int32)
        self.limit = min(options.pool_limit, int(units.weight.sum()))
        self.rng = np.random.default_rng([options.seed, Stream.SEARCH])

        cases = pilot_cases(cascade, options.seed)
        self.prevalence = options.prevalence or cases / graph.size
        typical_size = options.pool_size or min(self.limit, 1.3 / math.sqrt(self.prevalence))
        self.retests_per_member = min(typical_size * self.prevalence, 1.0)
        self.overlay = int(np.clip(round(0.6 / self.retests_per_member), 1, design.MOST_OVERLAY))

        searching, training = EFFORT[options.effort]
        searching, training = searching * share, training * math.sqrt(share)
        scale = max(units.count / 1000, 1)
        self.proposals_per_unit = math.ceil(searching * 16_000 / scale**0.55 / (STAGES * ROUNDS_PER_STAGE))
        tries_per_case = 1 + graph.degree.mean() * options.transmission / 4
        self.words = design.TRAINING * min(
            training * 2048 / scale**0.3,
            training * TRAINING_INFECTIONS / (64 * self.overlay * max(cases, 1) * tries_per_case),
            BITS_MEMORY / (3 * 8 * units.count),
        )

    def run(self, start: int | np.ndarray, progress: Progress, *, soften: bool = True, first_stage: int = 0) -> Found:
        """Start from pools of one size, or from each unit's given pool. A later first stage is a cooler start."""
        stages = range(first_stage, STAGES)
        with ThreadPoolExecutor(THREADS) as threads:
            for number, stage in enumerate(stages):
                step = portion(progress, number / len(stages), (number + 1) / len(stages))
                found = self._stage(stage, start, soften and not self.options.pool_size, threads, step)
                start = found.seats
        return found

    def amend(self, homes: np.ndarray, seats: np.ndarray, progress: Progress, *, in_full: bool) -> Found:
        """Start from the last plan's `seats`, and charge each unit for leaving its `homes`."""
        self.homes = np.ascontiguousarray(homes.T, np.int32)
        return self.run(seats, progress, soften=in_full, first_stage=AMENDING_STAGE - in_full)

    def _stage(self, stage: int, start: int | np.ndarray, soften: bool, threads: Executor, progress: Progress) -> Found:
        problem = self.train(stage, threads, portion(progress, 0, 0.1))
        if isinstance(start, int):
            groups_first = np.argsort(-self.units.weight[problem.by_risk], kind="stable")
            start = self.units.cut(problem.by_risk[groups_first], start, evenly=not problem.fixed_sizes)
        layout = self.design(problem, start)
        for step in range(ROUNDS_PER_STAGE):
            self._round(problem, layout, stage * ROUNDS_PER_STAGE + step, soften, threads)
            progress(0.1 + 0.9 * (step + 1) / ROUNDS_PER_STAGE)
        return layout.found(is_final=stage == STAGES - 1)

    def train(self, stage: int, threads: Executor, progress: Progress) -> Problem:
        count = self.units.count
        words = max(2, int(self.words / 2 ** (STAGES - 1 - stage) / WORDS_PER_BLOCK)) * WORDS_PER_BLOCK
        bits = np.zeros((count + 1, words), np.uint64)
        unit_of, seed = self.units.unit_of, self.options.seed
        fill_bits(bits[:count], self.cascade, unit_of, self.overlay, seed, stage, threads, progress)
        ones = np.bitwise_count(bits).sum(axis=1, dtype=np.int64)
        by_risk = self.units.by_group(np.argsort(ones[:count], kind="stable")).astype(np.int32)
        peers = [np.searchsorted(self.units.group[by_risk], self.units.group, side) for side in ("left", "right")]
        chance = 1 - np.linspace(1, 0, 64 * words + 1) ** (1 / self.overlay)
        checkpoints = [words]
        while checkpoints[0] >= 6 * WORDS_PER_BLOCK:
            checkpoints.insert(0, checkpoints[0] // 3 // WORDS_PER_BLOCK * WORDS_PER_BLOCK)
        return Problem(
            bits=bits,
            checkpoints=np.array(checkpoints),
            chance=chance,
            slope=np.gradient(chance),
            ones=ones,
            weight=np.append(self.units.weight, np.int32(0)),
            starts=self.contacts.indptr.astype(np.int32),
            contacts=self.contacts.indices.astype(np.int32),
            by_risk=by_risk,
            risk_rank=np.argsort(by_risk).astype(np.int32),
            peers=np.column_stack(peers),
            homes=self.homes,
            loyalty=LOYALTY * self.retests_per_member,
            limit=self.limit,
            fixed_sizes=self.options.pool_size is not None,
        )

    def _round(self, problem: Problem, layout: Moves, number: int, soften: bool, threads: Executor) -> None:
        """Deal the pools out to the threads afresh, and let each anneal its own."""
        done = number / (STAGES * ROUNDS_PER_STAGE - 1)
        hottest = HOTTEST * layout.HEAT
        temperature = self.retests_per_member * hottest * (COLDEST / HOTTEST) ** done * (done < QUENCH_STARTS)
        softening = soften * float(np.clip(2 * (1 - done / SOFTENING_ENDS), 0, 1))
        hands = THREADS if self.units.count >= 200 else 1
        hand_of_unit, empty = layout.deal(self.rng, hands, number)

        def play(hand: int) -> None:
            is_mine = hand_of_unit == hand
            mine = np.flatnonzero(is_mine).astype(np.int32)
            spare = np.zeros((len(empty), 1 + max(map(len, empty)) + 2 * len(mine)), np.int64)
            for level, slots in enumerate(slots[hand::hands][::-1] for slots in empty):
                spare[level, : len(slots) + 1] = np.append(len(slots), slots)
            # Only one in `hands` companions is in this hand.
            work = len(mine) * hands * self.proposals_per_unit
            state = random_state(self.options.seed, Stream.SEARCH, number, hand)
            mine = np.roll(mine, int(state[1] % np.uint64(len(mine) or 1)) * layout.WORK_VARIES)
            scratch = np.empty(problem.bits.shape[1], np.uint64)
            layout.play(Hand(mine, is_mine, spare, work, temperature, softening, state, scratch))

        list(threads.map(play, range(hands)))
