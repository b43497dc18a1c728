"""Find the tube or person that each result is for, and hold the rest of its row against the day."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from poolwise.days.names import is_tube_id, loose_name, own_code, short_name
from poolwise.errors import AmbiguousFileError, InputError
from poolwise.reading.lab.results import ResultEntry
from service.days.identities import People, Tubes, not_here, refusal
from service.days.ledger import Ledger
from service.storage.tables import SampleRow, TubeRow


class Match(NamedTuple):
    entry: ResultEntry
    target: TubeRow | SampleRow  # a pool, or the person whose own test it is
    named_by: str  # a key of `proof.NAMED`

    @property
    def names_the_edition(self) -> bool:
        return self.named_by == "id" or self.entry.is_anchored

    @property
    def names_the_day(self) -> bool:
        return self.names_the_edition or self.entry.is_dated

    @property
    def round(self) -> float:
        return self.target.round if isinstance(self.target, TubeRow) else math.inf

    @property
    def key(self) -> tuple[str, str]:
        """The kind and subject, as the list of entries shows them."""
        return (
            ("pool", short_name(self.target.code))
            if isinstance(self.target, TubeRow)
            else ("person", self.target.person)
        )

    def __str__(self) -> str:
        return f"{place(self.entry)}{self.key[0]} {self.key[1]!r}"


class Doubt(NamedTuple):
    """Why some results may be of other tubes than they seem."""

    text: str
    matches: Sequence[Match]


def match_entries(ledger: Ledger, entries: Sequence[ResultEntry]) -> list[Match]:
    """Pools come first, since they decide what is due next. An entry that is repeated counts once."""
    matcher = _Matcher(ledger, entries)
    matches: dict[tuple[str, str], Match] = {}
    problems = []
    for entry in entries:
        try:
            match = matcher.match(entry)
        except AmbiguousFileError:
            raise
        except InputError as error:
            problems.append(f"{place(entry)}{error}")
            continue
        first, entry = matches.setdefault(match.key, match).entry, match.entry
        if first.result != entry.result:
            problems.append(f"{place(entry)}{entry.subject!r} is given as both {first.result} and {entry.result}")
        elif first is not entry:
            both = {"diseases": sorted({*first.diseases, *entry.diseases}), "signals": entry.signals | first.signals}
            matches[match.key] = matches[match.key]._replace(entry=first.model_copy(update=both))
    if problems:
        raise InputError(refusal(problems))
    return sorted(matches.values(), key=lambda match: match.round)


def place(entry: ResultEntry) -> str:
    return f"line {entry.line}: " if entry.line else ""


class _Matcher:
    def __init__(self, ledger: Ledger, entries: Sequence[ResultEntry]) -> None:
        self.ledger = ledger
        of_people = (entry for entry in entries if entry.kind != "pool" or entry.is_assumed or entry.people)
        self.people = People(ledger, (text for entry in of_people for text in (entry.subject, *entry.people)))
        texts = {text for entry in entries for text in (entry.subject, *entry.pools)}
        self.tubes = Tubes(ledger, texts)
        codes = {code for text in texts if (code := self.tubes.code(text, plain_numbers=True))}
        numbers = [int(code[1:]) for code in codes if code.startswith("R")]
        self.retested = {own_code(sample.number): sample for sample in ledger.samples_where(SampleRow.number, numbers)}
        self.named: dict[str, list[str]] = {}
        for sample in ledger.samples_where(SampleRow.loose_name, (loose_name(one.name) for one in entries if one.name)):
            self.named.setdefault(sample.loose_name, []).append(sample.person)

    def match(self, entry: ResultEntry) -> Match:
        target = self._target(entry)
        for text in entry.pools:
            other = self._tube_or_owner(text, plain_numbers=True)
            if other is None:
                raise InputError(not_here(text, "pool"))
            is_its_pool = isinstance(target, TubeRow) and isinstance(other, TubeRow) and target.follows == other.code
            if (
                other is not target
                and not is_its_pool
                and not (isinstance(target, SampleRow) and self._holds(other, target))
            ):
                raise InputError(f"{entry.subject!r} and {text!r} do not belong together")
        for text in entry.people:
            if any(not self._holds(target, other) for other in self.people.matches(text)):
                raise InputError(f"{text!r} does not belong to {entry.subject!r}")
        if isinstance(target, SampleRow):
            if entry.barcode and target.barcode and entry.barcode not in (target.barcode, target.person):
                raise InputError(f"the barcode of {target.person!r} is {target.barcode!r}, not {entry.barcode!r}")
            if entry.name and target.person not in self.named.get(loose_name(entry.name), [target.person]):
                raise InputError(f"{entry.name!r} is the name of someone other than {target.person!r}")
        is_pool = isinstance(target, TubeRow) and not self.ledger.as_tube(target).is_single
        return Match(entry.as_pooled() if is_pool else entry, target, self._named_by(entry, target))

    def _named_by(self, entry: ResultEntry, target: TubeRow | SampleRow) -> str:
        if entry.by_well:
            return "well"
        if any(map(is_tube_id, (entry.subject, *entry.pools))):
            return "id"
        return "barcode" if isinstance(target, SampleRow) or self.tubes.is_barcode(entry.subject) else "short name"

    def _target(self, entry: ResultEntry) -> TubeRow | SampleRow:
        text, kind = entry.subject, entry.kind
        tube = self._tube_or_owner(text, plain_numbers=kind == "pool")
        is_person = bool(self.people.matches(text))
        if text.isdecimal() and not self.tubes.is_barcode(text):
            is_pool = bool(self._tube_or_owner(text, plain_numbers=True))
            is_unclear = is_pool if kind is None else entry.is_assumed and (is_person if kind == "pool" else is_pool)
            if is_unclear and entry.line:
                question = f"Line {entry.line}: is {text!r} a pool (choose pool) or a person (choose person)?"
                raise AmbiguousFileError(question, field="pool", choices=[])
            if is_unclear:
                raise InputError(f"{text!r} could be anything; write 'pool {text}' or 'person {text}'")
        if tube is not None and kind is None and is_person and not is_tube_id(text):
            raise InputError(f"{text!r} could be a pool or a person")
        is_tied = self.tubes.is_barcode(text) and not is_person
        if tube is not None and (kind != "person" or isinstance(tube, SampleRow) or is_tied):
            return tube
        if kind == "pool" or (not is_person and (is_tube_id(text) or text.lower().startswith("pool"))):
            raise InputError(not_here(text, kind or "pool"))
        return self.people.one(text)

    def _tube_or_owner(self, text: str, *, plain_numbers: bool) -> TubeRow | SampleRow | None:
        code = self.tubes.code(text, plain_numbers=plain_numbers) or ""
        return self.retested.get(code) if code.startswith("R") else self.ledger.tubes.get(code)

    @staticmethod
    def _holds(holder: TubeRow | SampleRow, sample: SampleRow) -> bool:
        return sample.person in holder.people if isinstance(holder, TubeRow) else sample is holder
