"""Look at a table's values, in any language, for reasons to doubt its layout. A check changes nothing."""

from collections.abc import Iterator

from poolwise.reading.layout import BY_GROUP
from poolwise.reading.people.check import (
    consent,
    contacts,
    families,
    groups,
    identity,
    other_people,
    rows,
    unused_groups,
)
from poolwise.reading.people.check.finding import Finding
from poolwise.reading.people.propose.whole import Proposal

_PAIRS, _LISTS, _BY_GROUP = {"pairs", "log"}, {"membership", "roster", "incidence"}, set(BY_GROUP)
_ALL = {*_PAIRS, *_LISTS, *_BY_GROUP, "adjacency"}
# Each with the shapes that it suits, in the order of asking: an early answer can settle the doubts after it.
CHECKS = {
    rows.ragged_rows: _PAIRS | _LISTS,
    rows.second_table: _ALL,
    rows.grid_of_marks: _PAIRS | _LISTS,
    rows.first_row: _ALL - {"adjacency"},
    rows.odd_rows: _LISTS,
    rows.sparse_columns: _PAIRS | {"membership"},
    identity.roster_of_two_ids: _PAIRS | {"roster", "adjacency"},
    contacts.unlike_ends: _PAIRS,
    contacts.third_column_of_people: _PAIRS,
    consent.responses_taken_for_people: _LISTS,
    other_people.its_own_people: {"membership", "incidence"},
    other_people.strangers: _LISTS,
    other_people.joined_words: _LISTS,
    other_people.people_beside_members: _BY_GROUP,
    identity.missing_or_shared_id: _LISTS,
    identity.missing_values: _ALL,
    identity.several_in_a_cell: _ALL,
    identity.unlike_names: _ALL - {"roster"},
    identity.merged_rows: _ALL,
    identity.name_with_many_ids: _LISTS,
    consent.unused_consent: _ALL,
    consent.unknown_answers: _LISTS,
    consent.remarks_on_consent: _LISTS,
    consent.one_name_spelt_two_ways: _LISTS,
    families.restricted_addresses: _LISTS,
    unused_groups.shared_values: {"membership"},
    groups.gathering_columns: {"membership"},
    groups.odd_groups: {"membership"},
    groups.people_half_placed: {"membership"},
    groups.split_groups: {"membership"},
    groups.one_kind_of_group: {"membership"},
    groups.people_outside: {"membership"},
    unused_groups.wider_column: {"membership"},
    contacts.ignored_numbers: _PAIRS,
}


def check(reading: Proposal) -> Iterator[Finding]:
    """What the user has confirmed is left out."""
    layout = reading.layout
    shape = "roster" if reading.setting.is_roster and layout.shape == "membership" else layout.shape
    for one in (one for one, shapes in CHECKS.items() if shape in shapes):
        yield from (finding for finding in one(reading) if finding.key not in (layout.confirmed or ()))
