"""Look at a table's values, in any language, for reasons to doubt its layout. A check changes nothing."""

from collections.abc import Iterator

from poolwise.reading.options import FileOptions
from poolwise.reading.people.check import contacts, groups, identity, other_people, rows
from poolwise.reading.people.check.finding import Finding
from poolwise.reading.people.propose.whole import Proposal

# In the order in which they are asked: an answer to an early one can settle those after it.
CHECKS = (
    *(rows.ragged_rows, rows.second_table, rows.grid_of_marks, rows.first_row, rows.odd_rows, rows.sparse_columns),
    contacts.contacts_as_a_roster,
    *(contacts.unlike_ends, contacts.third_column_of_people, other_people.ignored_people, other_people.joined_words),
    *(identity.missing_or_shared_id, identity.missing_values, identity.several_in_a_cell),
    *(identity.merged_rows, identity.name_with_many_ids),
    *(
        groups.ignored_groups,
        groups.dwarfing_groups,
        groups.split_groups,
        groups.one_kind_of_group,
        groups.wider_column,
    ),
    contacts.ignored_numbers,
)


def check(proposal: Proposal, options: FileOptions) -> Iterator[Finding]:
    """What the user has confirmed is left out."""
    confirmed = set(proposal.layout.confirmed or ())
    for one in CHECKS:
        yield from (finding for finding in one(proposal, options) if finding.key not in confirmed)
