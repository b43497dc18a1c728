"""Columns that are not used, and in which people share values."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import combinations

from poolwise.errors import listed
from poolwise.reading.people.check.finding import Finding, called, example
from poolwise.reading.people.propose.groups import NEIGHBOURS, is_flag, is_group_like
from poolwise.reading.people.propose.identity import is_by_name
from poolwise.reading.people.propose.namesakes import restarts_within
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.tables import cells
from poolwise.reading.tables.columns import Column, joint_variety, settles

LARGEST_HOME = 6  # people to a value, on average, in a column of households or rooms
MANY_MEASURES = 4  # so many columns of numbers are marks or answers
_OF_HEALTH = re.compile(r"(?i)s[iy]mpt|síntoma|fever|cough|vaccin|indication|reason")


def shared_values(reading: Proposal) -> Iterator[Finding]:
    """This stops a list that has no groups, or a column that shows homes. Otherwise it is an offer."""
    given, groups = reading.given, reading.layout.groups or []
    found = [
        one for one in reading.free[:NEIGHBOURS] if one.name not in (given.ignored or ()) and _could_be_groups(one)
    ]
    found = [
        one for one in found if not any(settles([one], [used]) and settles([used], [one]) for used in reading.groups)
    ]
    if sum(one.kind == "whole" and not is_flag(one) for one in found) >= MANY_MEASURES:
        found = [one for one in found if one.kind != "whole" or one.meaning or one.is_in_runs]
    for column in [one for one in reading.free[:NEIGHBOURS] if _OF_HEALTH.search(one.header)][:6]:
        offer = {"Learn risk from it": {"risk_from": [*(reading.layout.risk_from or ()), column.name]}}
        yield Finding("", column, f"{called(column)} may tell who is likelier to be positive.", offer, stops=False)
    found = [one for one in found if not _OF_HEALTH.search(one.header)]  # as groups, it would be printed on sheets
    is_told = given.ignored is None and (given.groups is not None or given.risk or given.together)
    is_bare = reading.setting.needs_groups and not (groups or reading.layout.contacts or given.groups == [])
    is_bare = is_bare and not given.risk_from  # a lab's list need have no groups
    if is_bare and reading.own:  # a class may be part of the id, and a rota may have only dates and times
        found += [
            one for one in reading.own if len(reading.own) > 1 and not is_by_name(reading.own) and _could_be_groups(one)
        ]
        days = [
            one for one in reading.free if one.kind == "time" and may_divide(one) and not settles(reading.own, [one])
        ]
        found += [one for one in days[:1] if one.name not in (given.ignored or ())]
    urgent = [one for one in found if not is_told and (is_bare or _is_plainly_groups(reading, one))]
    for column in [one for one in found if one not in urgent][:6]:
        offer = {"Use it as groups": {"groups": [*groups, column.name]}}
        yield Finding("", column, f"People share values of {called(column)}, {example(column)}.", offer, stops=False)
    if urgent:
        sets = [*zip(urgent[:8]), *(combinations(urgent, 2) if len(urgent) == 3 else ()), urgent, ()]
        seen = {} if given.ignored is None else {"ignored": [*given.ignored, *(one.name for one in urgent)]}
        answers = {
            f"Groups by {called(*own)}" if own else f"Leave out {called(*urgent)}": seen
            | {"groups": [*groups, *(one.name for one in own)]}
            for own in sets
        }
        shared = listed([Counter(urgent[0].sample).most_common(1)[0][0]])
        text = f"People share values of {called(*urgent)}, such as {shared}. Do those who share one meet?"
        choices = [
            one.header or one.name
            for one in reading.table.all_columns()[:NEIGHBOURS]
            if one in (*reading.groups, *found) or one.is_lasting_trait
        ]
        yield Finding("groups", urgent[0], text, answers, option="groups", choices=choices)


def wider_column(reading: Proposal) -> Iterator[Finding]:
    """Offer the coarsest column that no group crosses, such as a district's school."""
    ways = [reading.table.named(name) for name in reading.groups.values()]
    others = [*reading.free[:NEIGHBOURS], *(one for way in ways for one in way)]
    found = [
        one
        for one in others
        if may_divide(one) and one.kind != "time" and one.filled == len(one.grid) and not is_flag(one)
        if one.meaning in ("tier", "key")
        or any(settles(way, [one]) and joint_variety(way) > one.variety for way in ways)
    ]
    if found and not reading.layout.never_across:
        column = min(found, key=lambda one: (one in reading.groups, one.variety))
        text = f"{called(column)} divides people into {column.variety:,}, {example(column)}. Pools may mix them."
        yield Finding("", column, text, {"Never pool across it": {"never_across": column.name}}, stops=False)


def may_divide(column: Column) -> bool:
    is_plain = column.meaning in ("", "tier", "key", "group", "id") or column.kind == "time"
    is_shared = 1 < column.variety <= max(column.filled / 2, 2) and column.filled > len(column.grid) / 2
    return is_plain and is_shared and not _describes_one_person(column)


def _describes_one_person(column: Column) -> bool:
    """Sex, age or pay."""
    words = {cell.casefold() for cell in column.sample}
    is_sex = words <= {"male", "female"} or (words & {"m", "f"} and len("".join(words)) == len(words) < 4)
    is_round = all(re.fullmatch(r"[1-9]\d+[05]0", word) for word in words)
    is_money = is_round or any(re.search(r"\d[.,]\d\d(\d*e\+\d+)?$|[$£€¥₹%]", word) for word in words)
    return bool(is_sex) or is_money or column.is_lasting_trait


def _could_be_groups(column: Column) -> bool:
    is_remark = column.kind == "text" and column.filled < len(column.grid) / 3
    if column.kind in ("time", "number", "phone", "email", "empty") or is_remark or _describes_one_person(column):
        return False
    if column.variety == 1 and not is_flag(column):
        return column.meaning == "group" or (not column.meaning and column.filled == len(column.grid) == 2)
    is_shared = column.variety < column.filled or any(";" in cell for cell in column.sample)
    return is_shared and column.meaning in ("", "group", "tier", "key", "id", "someone else", "counter")


def _is_plainly_groups(reading: Proposal, column: Column) -> bool:
    """A rota's day, or many small groups under ids or addresses. Ages and marks are short, and in no order."""
    is_small = len(column.grid) / 2 < column.filled < LARGEST_HOME * column.variety
    is_numbered = column.meaning == "id" or min(map(len, column.sample)) > 2 or column.is_in_runs
    is_number = column.kind == "whole" and is_numbered and column.variety <= 0.8 * column.filled
    is_address = column.kind == "text" and all(re.search(r"\d", cell) for cell in column.sample)
    is_like_homes = is_small and (column.kind == "code" or is_address or is_number) and column.meaning in ("", "id")
    if is_like_homes and column.variety <= column.filled / 2:  # as roll numbers are, which start again in each class
        is_like_homes = reading.groups.keys().isdisjoint(restarts_within(reading.table, column))
    return is_like_homes or column.meaning == "group" or is_group_like(column) or cells.is_time(column.header)
