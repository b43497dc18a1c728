"""Which column of a run's table holds what."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from poolwise.days.names import is_tube_id
from poolwise.lab.control_names import role_named, role_of_type
from poolwise.reading.lab.evidence.remarks import kind_of
from poolwise.reading.lab.instruments.profile import Profile
from poolwise.reading.options import FileOptions
from poolwise.reading.tables.headers import words
from poolwise.reading.tables.table import Table

_CHOSEN = {"well": "well", "target": "target", "ct": "ct", "pool": "sample", "person": "sample", "barcode": "sample"}


@dataclass(frozen=True)
class Layout:
    """`cts` gives the target of each column, in a table that has one for each."""

    profile: Profile
    places: dict[str, int]
    cts: Mapping[int, str] = field(default_factory=dict)

    @property
    def has_ct(self) -> bool:
        return bool(self.cts) or "ct" in self.places


def places_in(table: Table, profile: Profile, options: FileOptions) -> dict[str, int]:
    """By header, or as the user chose. Tubes' ids and controls' types are found under any header."""
    places = profile.places(table.columns) or {}
    spare = [place for place in range(len(table.columns)) if place not in places.values()]
    with_ids = [place for place in range(len(table.columns)) if any(map(is_tube_id, table.distinct(place)))]
    if with_ids and places.get("sample") not in with_ids and with_ids[0] in spare:
        places["sample"] = with_ids[0]
    for place in (place for place in spare if place != places.get("sample")):
        written = table.distinct(place)
        if "type" not in places and any(map(role_named, written)) and all(map(role_of_type, written)):
            places["type"] = place
        elif "sample" not in places and "well" in places and _has_names(table.columns[place], written):
            places["sample"] = place
    for option, role in (_CHOSEN if profile.marks else _CHOSEN | {"result": "call"}).items():
        if (name := getattr(options, option)) and (chosen := table.find(option, name)) is not None:
            places[role] = chosen
    return places


def _has_names(header: str, written: list[str]) -> bool:
    is_so_called = not {"sample", "specimen", "barcode", "label", "description"}.isdisjoint(words(header))
    return (
        kind_of(header) in ("description", "unknown")
        and len(written) > 2
        and (is_so_called or any(map(role_named, written)))
    )
