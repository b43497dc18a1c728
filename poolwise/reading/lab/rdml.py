"""RDML, the open format for real-time PCR data (Lefever et al. 2009), in versions 1.0 to 1.3."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from poolwise.errors import AmbiguousFileError, InputError, Rival, listed
from poolwise.lab.control_names import role_named
from poolwise.lab.plates import well_along_rows, well_name
from poolwise.lab.runs import Reaction, Remark, Run
from poolwise.reading.files.decoding import decode
from poolwise.reading.files.unpack import File
from poolwise.reading.lab.evidence.around import warnings_in
from poolwise.reading.lab.evidence.cts import read_ct
from poolwise.reading.lab.evidence.remarks import answered, remark_on
from poolwise.reading.lab.evidence.words import trouble_in
from poolwise.reading.lab.run_tables.whole import without_stand_ins
from poolwise.reading.options import FileOptions
from poolwise.reading.report import FileReport
from poolwise.reading.tables import cells

_GENERATED_ID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_ROCHE_CALLS = "calculated_data.xml"
Calls = dict[tuple[str, str], str]  # by reaction and target


class _Part(NamedTuple):
    name: str  # by which a user chooses it
    experiment: Element
    run: Element


def rdml_parts(files: Sequence[File], *, is_one_archive: bool) -> tuple[list[File], list[File]]:
    """The RDML among some files, and what an instrument has put beside it in its archive."""
    rdml = [file for file in files if _is_rdml(file)]
    is_standard = any(file.name.lower() == "rdml_data.xml" for file in rdml)
    others = [file for file in files if file not in rdml]
    if is_standard and is_one_archive:
        return rdml, others
    return rdml, [file for file in others if rdml and file.name.lower().endswith(".xml")]


def _is_rdml(file: File) -> bool:
    start = file.content[:10_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return start.startswith(b"<") and re.search(rb"<(\w+:)?rdml\b", start) is not None


def read_rdml(file: File, beside_it: Sequence[File], options: FileOptions) -> tuple[Run, FileReport]:
    """Some instruments write a run for each dye, so the runs of one experiment and date are joined, if they can be."""
    report, root = FileReport(name=file.name, format="RDML", shape="run"), _parsed(file, options)
    every = _parts(root)
    parts = [part for part in every if options.sheet in (None, part.name)]
    calls = _roche_calls(beside_it, options) if len(every) == 1 else {}
    reactions = [one for part in parts for one in _reactions(root, part.run, calls, options)]
    plates = {(id(part.experiment), part.run.findtext("{*}runDate", "")[:16]) for part in parts}
    repeats = len({(one.well, one.target, one.dye) for one in reactions}) < len(reactions)
    if every and (len(plates) != 1 or (len(parts) > 1 and repeats)):
        names = [part.name for part in every]
        rivals = [Rival(f"The run {name!r}", {"sheet": name}) for name in names[:30]]
        question = f"Which run should be read? The file has {listed(names)}."
        raise AmbiguousFileError(question, field="sheet", choices=names, rivals=rivals)
    if not any(part.run.find("{*}react/{*}data/{*}cq") is not None for part in parts):
        raise InputError("This RDML file has no Cq values. Analyse the run before exporting it.")
    ended = (cells.moment(part.run.findtext("{*}runDate", ""), False) for part in parts)
    dates: list[date] = [moment.date() for moment in ended if moment]
    warnings = warnings_in(
        one.findtext("{*}description", "").strip() for part in parts for one in (part.run, part.experiment)
    )
    reactions_read = without_stand_ins(reactions, report.notes)
    return Run(
        "RDML",
        reactions_read,
        ended=tuple(sorted(dates)[:1]),
        experiment=parts[0].experiment.get("id", ""),
        warnings=tuple(dict.fromkeys(warnings)),
    ), report


def _parsed(file: File, options: FileOptions) -> Element:
    text = decode(file.content, options.encoding, [])
    if "<!ENTITY" in text or "<!DOCTYPE" in text:
        raise InputError("RDML has no document type or entities, so this file was not read.")
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError("The XML is broken.", line=error.position[0]) from None


def _parts(root: Element) -> list[_Part]:
    """An id need only be unique within its experiment, and some files do not keep even to that."""
    parts = [
        _Part(run.get("id", ""), one, run) for one in root.iterfind("{*}experiment") for run in one.iterfind("{*}run")
    ]
    counts = Counter(part.name for part in parts)
    parts = [
        part._replace(name=f"{part.experiment.get('id')}/{part.name}") if counts[part.name] > 1 else part
        for part in parts
    ]
    counts = Counter(part.name for part in parts)
    return [
        part._replace(name=f"{part.name} ({at})") if counts[part.name] > 1 else part for at, part in enumerate(parts, 1)
    ]


def _roche_calls(files: Sequence[File], options: FileOptions) -> Calls:
    """The LightCycler 96 keeps its calls in a file of its own."""
    roots = (_parsed(file, options) for file in files if file.name.lower() == _ROCHE_CALLS)
    return {
        (react.get("id", ""), graph.get("targetId", "")): graph.findtext("{*}call", "").strip()
        for root in roots
        for react in root.iterfind(".//{*}react")
        for graph in react.iterfind("{*}factGraph")
    }


def _reactions(root: Element, run: Element, calls: Calls, options: FileOptions) -> Iterator[Reaction]:
    samples, targets = ({one.get("id", ""): one for one in root.findall(f"{{*}}{tag}")} for tag in ("sample", "target"))
    plate = run.findtext("{*}pcrFormat/{*}columns", "").strip()
    columns = int(plate) if plate.isdecimal() and int(plate) > 1 else 0
    # Beside a mark for no amplification, a missing value was never measured.
    marks_flat = any(_ct(cq.text or "", "") is None for cq in run.iterfind("{*}react/{*}data/{*}cq") if cq.text)
    about = _remarks_on(samples, options)
    for react in run.iterfind("{*}react"):
        id, sample_id = react.get("id", ""), _reference(react, "sample")
        well = (well_along_rows(int(id), columns) if columns and id.isdecimal() else well_name(id)) or id
        sample = samples.get(sample_id, Element("sample"))
        name = cells.clean(sample.findtext("{*}description", "") if _GENERATED_ID.fullmatch(sample_id) else sample_id)
        for data in react.iterfind("{*}data"):
            target_id, cq = _reference(data, "tar"), data.findtext("{*}cq", "").strip()
            call = calls.get((id, target_id), "")
            if call in ("Negative", "Invalid") and not name and _kind(sample, target_id) == "ntp":
                continue  # how the LightCycler 96 writes a well that was left empty
            is_excluded = data.findtext("{*}excl", "false").strip().casefold() != "false"
            remarks = (
                remark_on("note", data.findtext("{*}note", "").strip(), options, is_call=False),
                remark_on("call", call, options, is_call=True),
                *about.get(sample_id, ()),
            )
            yield Reaction(
                well,
                name,
                _GENERATED_ID.sub("", target_id).removesuffix("@") or target_id,
                _reference(targets.get(target_id, Element("target")), "dyeId"),
                # Under a negative call, what that instrument writes is left over from fitting a flat curve.
                None if call == "Negative" else _ct(cq, well),
                kind=_kind(sample, target_id),
                is_omitted=is_excluded or (marks_flat and not cq),
                remarks=tuple(filter(None, remarks)),
            )


def _remarks_on(samples: dict[str, Element], options: FileOptions) -> dict[str, list[Remark | None]]:
    """What most samples have only describes them, so there only trouble counts. A few set apart are remarks."""
    said = [(id, column, text) for id, sample in samples.items() for column, text in _said_of(id, sample) if text]
    counts, found = Counter(column for _, column, _ in said), dict[str, list[Remark | None]]()
    for id, column, text in said:
        if counts[column] <= len(samples) / 2:
            found.setdefault(id, []).append(remark_on(column, text, options, is_call=False))
        elif meaning := trouble_in(text):
            found.setdefault(id, []).append(answered(Remark(column, text, meaning), options))
    return found


def _said_of(id: str, sample: Element) -> Iterator[tuple[str, str]]:
    if not _GENERATED_ID.fullmatch(id):  # or else the description is its name
        yield "description", sample.findtext("{*}description", "").strip()
    for one in sample.iterfind("{*}annotation"):
        yield one.findtext("{*}property", ""), one.findtext("{*}value", "").strip()


def _kind(sample: Element, target_id: str) -> str:
    """A type for this very target comes before one for all."""
    kinds = {one.get("targetId"): (one.text or "").strip() for one in sample.iterfind("{*}type")}
    kind, description = kinds.get(target_id) or kinds.get(None, ""), sample.findtext("{*}description", "")
    return description if kind in ("", "unkn") and role_named(description) else kind


def _reference(element: Element, tag: str) -> str:
    found = element.find(f"{{*}}{tag}")
    return "" if found is None else found.get("id", found.text or "").strip()


def _ct(text: str, well: str) -> float | None:
    try:
        return read_ct(text.strip()) if text.strip() else None
    except InputError as error:
        raise InputError(f"Well {well}: {error}" if well else str(error)) from None
