"""Independent-cascade outbreaks (Kempe, Kleinberg and Tardos 2003).

All index cases start together, and each newly infected person gets one try at each contact.
The loops jump from one successful try to the next, so they cost per infection, not per contact.
"""

import math
from typing import NamedTuple

import numpy as np

from poolwise.kernels import inline, kernel, random_below, random_bits, random_fraction, to_fraction

GAP_TABLE_BITS = 12
LONGEST_GAP = 2.0**40


class Cascade(NamedTuple):
    """An outbreak model, in the form that kernels take."""

    starts: np.ndarray
    contacts: np.ndarray
    generations: int
    gap_scale: np.ndarray  # per person: -1 / log(1 - their strongest contact's transmission)
    gap_table: np.ndarray  # the gap for each leading bit pattern; empty when strengths differ
    thinning: np.ndarray  # per contact: its transmission over the person's strongest
    index_cases: int  # exactly this many, or 0 for independent chances
    index_rate: float  # a person is an index case with chance 1 - exp(-index_rate * risk)
    swings: np.ndarray  # factors on that rate, of which each outbreak draws one; empty when it is fixed
    cumulative_risk: np.ndarray  # empty when risk is equal


class Scratch(NamedTuple):
    """One thread's working space. An outbreak leaves its cases at the start of `cases`."""

    cases: np.ndarray
    infected: np.ndarray
    state: np.ndarray


def new_scratch(cascade: Cascade, state: np.ndarray) -> Scratch:
    people = len(cascade.gap_scale)
    return Scratch(np.empty(people + 1, np.int32), np.zeros(people, np.uint8), state)


@inline
def _gap(bits: np.uint64, scale: float) -> int:
    """The number of failed tries before the next success."""
    return int(min(-math.log(to_fraction(bits)) * scale, LONGEST_GAP))


@inline
def _tabled_gap(table: np.ndarray, scale: float, state: np.ndarray) -> int:
    bits = random_bits(state)
    gap = table[bits >> np.uint64(64 - GAP_TABLE_BITS)]
    return gap if gap >= 0 else _gap(bits, scale)


@inline
def infect(scratch: Scratch, count: int, person: int) -> int:
    """Add a case unless already infected, with no branch to mispredict."""
    place = np.uint32(person)
    scratch.cases[np.uint32(count)] = person
    count += 1 - scratch.infected[place]
    scratch.infected[place] = 1
    return count


@inline
def _spread_equally(cascade: Cascade, scratch: Scratch, first: int, count: int) -> int:
    scale = cascade.gap_scale[0]
    gap = _tabled_gap(cascade.gap_table, scale, scratch.state)
    for person in scratch.cases[first:count]:
        place, end = cascade.starts[np.uint32(person)] + gap, cascade.starts[np.uint32(person + 1)]
        while place < end:
            count = infect(scratch, count, cascade.contacts[np.uint64(place)])
            place += 1 + _tabled_gap(cascade.gap_table, scale, scratch.state)
        gap = place - end  # gaps are memoryless, so the rest carries over to the next person
    return count


@inline
def _spread_by_strength(cascade: Cascade, scratch: Scratch, first: int, count: int) -> int:
    for person in scratch.cases[first:count]:
        scale = cascade.gap_scale[person]
        place = cascade.starts[person] + _gap(random_bits(scratch.state), scale)
        while place < cascade.starts[person + 1]:
            if random_fraction(scratch.state) < cascade.thinning[place]:
                count = infect(scratch, count, cascade.contacts[place])
            place += 1 + _gap(random_bits(scratch.state), scale)
    return count


@inline
def _spread(cascade: Cascade, scratch: Scratch, count: int) -> int:
    first = 0
    for _ in range(cascade.generations):
        if first == count:
            break
        if len(cascade.gap_table):
            first, count = count, _spread_equally(cascade, scratch, first, count)
        else:
            first, count = count, _spread_by_strength(cascade, scratch, first, count)
    for person in scratch.cases[:count]:
        scratch.infected[np.uint32(person)] = 0
    return count


@inline
def person_at(cumulative_risk: np.ndarray, point: float) -> int:
    low, high = 0, len(cumulative_risk) - 1
    while low < high:
        middle = (low + high) // 2
        if cumulative_risk[middle] <= point:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _choose_index_cases(cascade: Cascade, scratch: Scratch) -> int:
    people, risk, count = len(scratch.infected), cascade.cumulative_risk, 0
    total = risk[-1] if len(risk) else float(people)
    while count < cascade.index_cases:
        if len(risk):
            count = infect(scratch, count, person_at(risk, random_fraction(scratch.state) * total))
        else:
            count = infect(scratch, count, random_below(scratch.state, people))
    if cascade.index_cases == 0:
        rate = cascade.index_rate
        if len(cascade.swings):
            rate *= cascade.swings[random_below(scratch.state, len(cascade.swings))]
        point = -math.log(random_fraction(scratch.state)) / rate
        while point < total:
            person = person_at(risk, point) if len(risk) else int(point)
            count = infect(scratch, count, person)
            point = risk[person] if len(risk) else person + 1.0
            point -= math.log(random_fraction(scratch.state)) / rate
    return count


@kernel
def run_outbreak(cascade: Cascade, scratch: Scratch) -> int:
    """Simulate one outbreak and return the number of cases."""
    return _spread(cascade, scratch, _choose_index_cases(cascade, scratch))


@kernel
def draw_outbreaks(cascade: Cascade, scratch: Scratch, cases: np.ndarray, ends: np.ndarray) -> int:
    """Write outbreaks end to end until either array may be full. Return how many were written."""
    used = 0
    for run in range(len(ends)):
        if used + len(scratch.infected) > len(cases):
            return run
        count = run_outbreak(cascade, scratch)
        for place in range(count):
            cases[np.uint64(used + place)] = scratch.cases[np.uint64(place)]
        used += count
        ends[run] = used
    return len(ends)


@kernel
def measure_reach(cascade: Cascade, scratch: Scratch, sources: np.ndarray, risk: np.ndarray, reach: np.ndarray) -> None:
    """Sum the risk of everyone whom one outbreak from each source reaches."""
    for run in range(len(sources)):
        count = _spread(cascade, scratch, infect(scratch, 0, sources[run]))
        reach[run] = 0.0
        for person in scratch.cases[:count]:
            reach[run] += risk[person]
