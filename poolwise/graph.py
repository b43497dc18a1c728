"""The contact graph: people in a fixed order, and who meets whom."""

import io
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from poolwise.consent import NOBODY_CONSENTS, Answers, consenting
from poolwise.errors import InputError, counted, listed
from poolwise.risk_values import RiskValues, of_people
from poolwise.writing.notebook import Shown
from poolwise.writing.spreadsheets import Sheet


def in_id_order(ids: Iterable[str]) -> list[str]:
    """Sort shorter ids first, so that 2 comes before 10."""
    return sorted(sorted(ids), key=len)


@dataclass(frozen=True, eq=False, repr=False)
class ContactGraph(Shown):
    """An undirected graph whose form does not depend on the order of the rows it came from.

    Attributes:
        people: ids, in id order. A person's number is their place here.
        pairs: one row of two numbers per contact, the smaller first, sorted.
        strength: per contact, in ordinary contacts; None when all are ordinary.
        labels: display names, for those who have one.
        risk: relative chance of being an index case, for those where it is not 1.
        together: groups of ids that must share a pool.
        groups: the members of each group, by column and then by the group's name.
        never_across: the column of `groups`, if any, whose groups never share a pool.
        unlinked: the columns of `groups` whose members are not taken to meet, such as a district's schools.
        risk_values: what is known of each person before their test, by column, to learn their risk from.
        consent: each person's answer, if the file has a column for it. Only a yes is then tested.
        families: how to reach each person's family, by `email`, `phone` or `address`, and then by person.
    """

    people: tuple[str, ...]
    pairs: np.ndarray
    strength: np.ndarray | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    risk: Mapping[str, float] = field(default_factory=dict)
    together: Sequence[Sequence[str]] = ()
    groups: Mapping[str, Mapping[str, Sequence[str]]] = field(default_factory=dict)
    never_across: str | None = None
    unlinked: Sequence[str] = ()
    risk_values: RiskValues = field(default_factory=dict)
    consent: Answers | None = None
    families: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @classmethod
    def from_pairs(cls, ids: Sequence[str], pairs: np.ndarray, strength: np.ndarray | None = None) -> "ContactGraph":
        """Build a graph from rows of places in `ids`. Repeats fold into one contact; their strengths add."""
        people = in_id_order(set(ids))
        number = dict(zip(people, range(len(people)), strict=True))
        renumber = np.fromiter(map(number.__getitem__, ids), np.int64, len(ids))
        first, second = renumber[pairs[:, 0]], renumber[pairs[:, 1]]
        real = first != second if strength is None else (first != second) & (strength > 0)
        keys = (np.minimum(first, second) << 32 | np.maximum(first, second))[real]
        if strength is None:
            keys.sort()
        else:
            # Sorting by strength too makes the float sums independent of row order.
            order = np.lexsort((strength[real], keys))
            keys, strength = keys[order], strength[real][order]
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        if strength is not None:
            strength = np.add.reduceat(strength, starts) if (strength != 0).any() else None
        keys = keys[starts]
        folded = np.empty((len(keys), 2), np.int32)
        folded[:, 0], folded[:, 1] = keys >> 32, keys & 0xFFFFFFFF
        return cls(tuple(people), folded, None if strength is None or (strength == 1).all() else strength)

    @property
    def size(self) -> int:
        return len(self.people)

    @cached_property
    def number(self) -> dict[str, int]:
        return {person: number for number, person in enumerate(self.people)}

    @cached_property
    def degree(self) -> np.ndarray:
        return np.bincount(self.pairs.ravel(), minlength=self.size)

    @cached_property
    def adjacency(self) -> sparse.csr_array:
        """The symmetric matrix of contact strengths."""
        values = np.ones(len(self.pairs)) if self.strength is None else self.strength
        upper = sparse.csr_array((values, tuple(self.pairs.T)), shape=(self.size, self.size))
        both = (upper + upper.T).tocsr()
        both.sort_indices()
        both.indptr, both.indices = both.indptr.astype(np.int32), both.indices.astype(np.int32)
        return both

    def numbers(self, ids: Iterable[str]) -> np.ndarray:
        wanted = list(ids)
        if unknown := [person for person in wanted if person not in self.number]:
            raise InputError(f"These people are not in the contact graph: {listed(unknown)}.")
        return np.array([self.number[person] for person in wanted], np.int32)

    def to_test(self) -> list[str] | None:
        """Those with consent; None, for everyone, where it is not asked for."""
        if self.consent is None:
            return None
        if not (people := consenting(self.consent, self.people)):
            raise InputError(NOBODY_CONSENTS)
        return people

    def groups_of(self, column: str) -> dict[str, list[str]]:
        """The names of each person's groups in one column."""
        found: dict[str, list[str]] = {}
        for name, members in self.groups[column].items():
            for person in members:
                found.setdefault(person, []).append(name)
        return found

    def sheet(self) -> Sheet:
        """A row for each person, with their groups."""
        columns = [self.groups_of(column) for column in self.groups]
        rows = (
            (person, self.labels.get(person, ""), *("; ".join(groups.get(person, ())) for groups in columns))
            for person in self.people
        )
        return ("person", "name", *self.groups), rows

    def _headline(self) -> str:
        return f"{counted(self.size, 'person', 'people')} with {counted(len(self.pairs), 'contact')}"

    def with_people(self, ids: Iterable[str]) -> "ContactGraph":
        """Add those of `ids` who are new, with no contacts."""
        new = [person for person in ids if person not in self.number]
        if not new:
            return self
        grown = ContactGraph.from_pairs([*self.people, *new], self.pairs, self.strength)
        return replace(self, people=grown.people, pairs=grown.pairs, strength=grown.strength)

    def keeping_contacts(self, kept: np.ndarray) -> "ContactGraph":
        strength = None if self.strength is None else self.strength[kept]
        return replace(self, pairs=self.pairs[kept], strength=strength)

    def without_isolated(self) -> "ContactGraph":
        """The paper's preprocessing."""
        kept = self.degree > 0
        if not kept.any():
            raise InputError("Nobody has a contact, so nobody would be left to test.", field="drop_isolated")
        return self.keeping_people(kept)

    def keeping_people(self, kept: np.ndarray) -> "ContactGraph":
        people = tuple(person for person, keep in zip(self.people, kept, strict=True) if keep)
        linked = self.keeping_contacts(kept[self.pairs].all(axis=1))
        staying = set(people)
        consent = self.consent and {person: answer for person, answer in self.consent.items() if person in staying}
        return replace(
            linked,
            people=people,
            pairs=(np.cumsum(kept, dtype=np.int32) - 1)[linked.pairs],
            labels={person: label for person, label in self.labels.items() if person in staying},
            risk={person: risk for person, risk in self.risk.items() if person in staying},
            risk_values=of_people(self.risk_values, staying),
            consent=consent,
            families=of_people(self.families, staying),
            together=[[person for person in group if person in staying] for group in self.together],
            groups={
                column: {name: [person for person in group if person in staying] for name, group in groups.items()}
                for column, groups in self.groups.items()
            },
        )

    def to_bytes(self) -> bytes:
        """Pack as an .npz archive, with the text as JSON: nothing is pickled."""
        text = {name: getattr(self, name) for name in ("people", "labels", "risk", "together", "groups")}
        if self.never_across:
            text |= {"never_across": self.never_across, "unlinked": self.unlinked}
        if self.risk_values:
            text["risk_values"] = self.risk_values
        if self.consent is not None:
            text["consent"] = self.consent
        if self.families:
            text["families"] = self.families
        buffer = io.BytesIO()
        np.savez(
            buffer,
            text=np.frombuffer(json.dumps(text).encode(), np.uint8),
            pairs=self.pairs,
            strength=np.empty(0) if self.strength is None else self.strength,
        )
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, packed: bytes) -> "ContactGraph":
        with np.load(io.BytesIO(packed)) as archive:
            text, strength = json.loads(archive["text"].tobytes()), archive["strength"]
            return cls(tuple(text.pop("people")), archive["pairs"], strength if len(strength) else None, **text)


NO_CONTACTS = ContactGraph((), np.empty((0, 2), np.int32))
