"""Recognise an instrument's export, and read it as a run."""

from collections.abc import Sequence
from dataclasses import replace

from poolwise.errors import FailedRunError, InputError, listed
from poolwise.lab.control_names import role_of_type
from poolwise.lab.runs import Reaction, Run
from poolwise.reading.files.unpack import File, unpack
from poolwise.reading.lab.evidence.cts import ct_columns
from poolwise.reading.lab.instruments import PROFILES
from poolwise.reading.lab.instruments.profile import Profile
from poolwise.reading.lab.rdml import rdml_parts, read_rdml
from poolwise.reading.lab.run_tables.other_sheets import with_other_sheets
from poolwise.reading.lab.run_tables.plain import read_plain
from poolwise.reading.lab.run_tables.whole import instrument_run, refuse_several_experiments
from poolwise.reading.lab.sections import Export, one_of
from poolwise.reading.options import FileOptions
from poolwise.reading.report import FileReport
from poolwise.reading.tables.table import naming


def read_run(files: Sequence[File], options: FileOptions) -> tuple[Run, FileReport] | None:
    """None if it is no run; it may be a table of results. Several files are one plate, such as a file for each dye."""
    opened, found, passed_over = unpack(files), [], []
    rdml, beside_it = rdml_parts(opened, is_one_archive=len(files) == 1)
    for file in (file for file in opened if file not in beside_it):
        with naming(file.name):
            if one := read_rdml(file, beside_it, options) if file in rdml else _read_file(file, options):
                found.append(one)
            else:
                passed_over.append(file.name)
    if passed_over and len(opened) > 1:
        raise InputError(f"Only the exports of one run can be sent together, and {listed(passed_over)} is not one.")
    if not found:
        return None
    report = found[0][1]
    report.name = ", ".join(file.name for file in files)
    with naming(report.name):
        run = _joined([one for one, _ in found])
        _check_wells(run)
    return run, report


def _read_file(file: File, options: FileOptions) -> tuple[Run, FileReport] | None:
    export = Export(file, options)
    sections = export.sections(lambda header: _instrument(header) is not None)
    if with_results := [one for one in sections if _instrument(one.table.columns, with_results=True)]:
        section = one_of(with_results)
        profile = _instrument(section.table.columns, with_results=True)
        assert profile is not None
        run = instrument_run(section, profile, options)
        return with_other_sheets(run, export, section.name), section.table.report
    if sections or export.section_names[1:]:
        parts = listed(export.section_names or list(export.sheets) or sections[0].table.columns, 20)
        raise InputError(f"This export has no table of Ct values or calls. It has {parts}. Export the run's results.")
    return read_plain(export, options) if options.header is not False else None


def _instrument(header: list[str], *, with_results: bool = False) -> Profile | None:
    for profile in PROFILES if len(header) > 2 else ():
        places = profile.places(header)
        if places is None or (profile.has_a_column_for_each_dye and not ct_columns(header)):
            continue
        if not with_results or profile.has_a_column_for_each_dye or places.keys() & {"ct", "call"}:
            return profile
    return None


def _joined(runs: Sequence[Run]) -> Run:
    if len({one.has_ct for one in runs}) > 1:
        raise InputError("Some of these files have Ct values, and some only calls. Send them one at a time.")
    refuse_several_experiments([one.experiment for one in runs])
    if len({one.ended for one in runs if one.ended}) > 1 or len({one.instrument for one in runs}) > 1:
        raise FailedRunError("These files are of different dates or instruments. Send one plate at a time.")
    reactions = _with_dyes_apart([reaction for one in runs for reaction in one.reactions])
    return replace(runs[0], reactions=reactions, warnings=tuple(text for one in runs for text in one.warnings))


def _with_dyes_apart(reactions: Sequence[Reaction]) -> tuple[Reaction, ...]:
    """Two dyes in one well are two targets, even under one name."""
    dyes: dict[tuple[str, str, str], set[str]] = {}
    for one in reactions:
        dyes.setdefault((one.well, one.sample, one.target), set()).add(one.dye)
    shared = {target for (_, _, target), own in dyes.items() if target and len(own - {""}) > 1}
    return tuple(replace(one, target=f"{one.target} ({one.dye})") if one.target in shared else one for one in reactions)


def _check_wells(run: Run) -> None:
    """Two plates in one file would pass for replicates."""
    samples: dict[str, str] = {}
    measured = set()
    for one in run.reactions:
        if role_of_type(one.kind) == "standard":  # it may have been imported from another run
            continue
        if one.well and one.sample and samples.setdefault(one.well, one.sample) != one.sample:
            message = f"Well {one.well} holds both {samples[one.well]!r} and {one.sample!r}. Send one plate at a time."
            raise InputError(message, line=one.line)
        if one.well and (one.well, one.target, one.dye) in measured:
            raise InputError(f"Well {one.well} has {one.name!r} twice. Send one plate at a time.", line=one.line)
        measured.add((one.well, one.target, one.dye))
