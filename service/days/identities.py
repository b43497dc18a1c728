"""Tell whom or which tube a user means. A text that could mean two is refused."""

import re
from collections.abc import Iterable, Sequence

from sqlalchemy import select

from poolwise.days.folding import fold
from poolwise.days.names import is_tube_id, loose_id, loose_name, site_and_date
from poolwise.errors import InputError, listed
from service.days.ledger import Ledger
from service.days.tube_ids import tube_code
from service.storage.paging import Search, name_of
from service.storage.tables import SampleRow, TubeRow

PROBLEMS_SHOWN = 20
NAME_SEARCHES = 3  # for hints. Each reads the whole day, and a file can have thousands of unknown names
_SPECIFIED = re.compile(r"(?i)(id|person|barcode)[: ] *(.+)")


def exact_id(person: str) -> str:
    """How a page names someone whom the user picked from a list."""
    return f"id:{person}"


class People:
    """Looks many texts up at once, by id, barcode or printed label, or failing that by name."""

    def __init__(self, ledger: Ledger, texts: Iterable[str]) -> None:
        self.ledger, self._searches_left = ledger, NAME_SEARCHES
        wanted = {part for text in texts for part in (text, _specified(text)[1]) if part}
        ledger.load_people(wanted)
        self._owners = {sample.barcode: sample for sample in ledger.samples_where(SampleRow.barcode, wanted)}
        labels = {text: tube_code(ledger.plan, text, plain_numbers=False) or "" for text in filter(is_tube_id, wanted)}
        numbers = {text: int(code[1:]) for text, code in labels.items() if code.startswith("R")}
        labelled = {sample.number: sample for sample in ledger.samples_where(SampleRow.number, numbers.values())}
        self._owners |= {text: labelled[number] for text, number in numbers.items() if number in labelled}

    def matches(self, text: str) -> list[SampleRow]:
        by_id, by_barcode = self.ledger.samples.get(text), self._owners.get(text)
        if not by_id and not by_barcode:
            kind, rest = _specified(text)
            by_id = self.ledger.samples.get(rest) if kind in ("id", "person") else None
            by_barcode = self._owners.get(rest) if kind in ("barcode", "person") else None
        return [sample for sample in dict.fromkeys((by_id, by_barcode)) if sample]

    def one(self, text: str) -> SampleRow:
        found = self.matches(text)
        if len(found) > 1:
            raise InputError(
                f"{text!r} is one person's id and the barcode of {found[1].person!r}; "
                f"write 'id {text}' or 'barcode {text}'"
            )
        if not found:
            found = [
                one for one in self.ledger.samples_where(SampleRow.loose_name, [loose_name(text)]) if one.loose_name
            ]
            if len(found) > 1:
                raise InputError(f"{text!r} is the name of {listed([one.person for one in found])}; give the id")
            found = [one for one in found if one.label or " " in one.person]  # a code must be exact
        if not found:
            alike = self.ledger.samples_where(SampleRow.loose_id, [loose_id(_specified(text)[1] or text)])
            codes = self.ledger.samples_where(SampleRow.barcode, [text.upper(), text.lower(), text.swapcase()])
            meant = [one.person for one in alike] + [one.barcode for one in codes if one.barcode]
            meant = meant or [described(one) for one in self._spelt_alike(text)]
            hint = f" (did you mean {listed(meant)}?)" if meant else ""
            raise InputError(not_here(text, "person") + hint)
        return found[0]

    def _spelt_alike(self, text: str) -> list[SampleRow]:
        """Only for a hint: Dao need not be Đào."""
        words = sorted(fold(text).split())
        is_code = any(map(str.isdigit, text))
        if not words or is_code or not self._searches_left:
            return []
        self._searches_left -= 1
        search = Search(q=" ".join(words)[:100])
        query = select(SampleRow).filter_by(day_id=self.ledger.day.id).order_by(SampleRow.number)
        found = search.finds(names=[name_of(SampleRow.person, SampleRow.label)])
        alike = self.ledger.session.scalars(query.where(found).limit(search.limit))
        return [one for one in alike if sorted(fold(one.label or one.person).split()) == words]


class Tubes:
    """Looks many texts up at once, by id, number or a barcode that was tied to a tube."""

    def __init__(self, ledger: Ledger, texts: Iterable[str]) -> None:
        self.plan, wanted = ledger.plan, set(texts)
        self._tied = ledger.tubes_with_barcodes(wanted)
        ledger.load_tubes(code for text in wanted if (code := self.code(text, plain_numbers=True)))

    def code(self, text: str, *, plain_numbers: bool) -> str | None:
        """The code that the text stands for. The day may have no such tube."""
        return self._tied.get(text) or tube_code(self.plan, text, plain_numbers=plain_numbers)

    def is_barcode(self, text: str) -> bool:
        return text in self._tied


def find_people(ledger: Ledger, texts: Sequence[str], field: str) -> list[SampleRow]:
    """By id, barcode or name."""
    people, found, problems = People(ledger, texts), [], []
    for text in texts:
        try:
            found.append(people.one(text))
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError(refusal(problems), field=field)
    return list(dict.fromkeys(found))


def find_pools(ledger: Ledger, texts: Sequence[str], field: str, *, plain_numbers: bool = True) -> list[TubeRow]:
    tubes = Tubes(ledger, texts)
    codes = {text: tubes.code(text, plain_numbers=plain_numbers) or "" for text in texts}
    found = ledger.load_tubes(codes.values())
    if unknown := [text for text in texts if codes[text] not in ledger.tubes]:
        raise InputError(refusal([not_here(text, "pool") for text in unknown]), field=field)
    return found


def not_here(text: str, kind: str) -> str:
    _, date = site_and_date(text) or (None, None)
    label = f": its label is of {date}" if date else ""
    why = f" (it is from another site or day, or an out-of-date sheet{label})" if is_tube_id(text) else ""
    return f"{text!r} is not a {kind} in this plan{why}"


def refusal(problems: Sequence[str]) -> str:
    more = f"; and {len(problems) - PROBLEMS_SHOWN:,} more" * (len(problems) > PROBLEMS_SHOWN)
    return f"Nothing was saved: {'; '.join(problems[:PROBLEMS_SHOWN])}{more}."


def described(sample: SampleRow) -> str:
    return f"{sample.label} ({sample.person})" if sample.label and sample.label != sample.person else sample.person


def _specified(text: str) -> tuple[str, str]:
    match = _SPECIFIED.fullmatch(text)
    return (match[1].lower(), match[2]) if match else ("", "")
