"""What an export's other sheets say of its wells, as Design & Analysis does with a call for each sample."""

from dataclasses import replace

from poolwise.lab.plates import well_name
from poolwise.lab.runs import Remark, Run
from poolwise.reading.lab.instruments.profile import Profile
from poolwise.reading.lab.remarks import kind_of, remarks_in
from poolwise.reading.lab.sections import Export
from poolwise.reading.tables.table import Table

_KEYS = Profile("", "", {"well": "wellposition well", "sample": "sample samplename", "target": "target targetname"})
Key = tuple[str, str, str]  # a well, a sample and a target; empty for any


def with_other_sheets(run: Run, export: Export, own: str) -> Run:
    """`own` names the section that the run was read from."""
    said: dict[Key, list[Remark]] = {}
    for section in export.sections(_has_calls):
        if section.name != own:
            for key, remark in _remarks(section.table, export):
                said.setdefault(key, []).append(replace(remark, line=None))
    if not said:
        return run
    reactions = []
    for one in run.reactions:
        keys = (
            (well, sample, target) for well, sample in ((one.well, ""), ("", one.sample)) for target in ("", one.name)
        )
        reactions.append(
            replace(one, remarks=(*one.remarks, *(remark for key in keys for remark in said.get(key, ()))))
        )
    return replace(run, reactions=tuple(reactions))


def _has_calls(header: list[str]) -> bool:
    has_subjects = len(header) > 1 and not (_KEYS.places(header) or {}).keys().isdisjoint(("well", "sample"))
    return has_subjects and any(name.casefold() in ("call", "status", "assessment") for name in header)


def _remarks(table: Table, export: Export) -> list[tuple[Key, Remark]]:
    places = _KEYS.places(table.columns) or {}
    cell = {role: table.texts(places[role]) if role in places else [""] * len(table.grid) for role in _KEYS.columns}
    found = []
    for place, header in enumerate(table.columns):
        if kind_of(header) not in ("call", "remark"):
            continue
        for row, remark in remarks_in(table, place, export.options, is_of_target="target" in places).items():
            well = well_name(cell["well"][row]) or ""
            if well or cell["sample"][row]:
                found.append(((well, "" if well else cell["sample"][row], cell["target"][row]), remark))
    return found
