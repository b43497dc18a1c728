"""Commands that work on a contact file, with no server."""

import json
import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import poolwise
from poolwise.errors import AmbiguousFileError, InputError, counted
from poolwise.options import PlanOptions, ReplayOptions, StudyOptions
from poolwise.reading.options import CONTACT_OPTIONS, FileOptions, ReadOptions
from poolwise.reading.report import Doubt, GraphReport
from service.cli.flags import as_flags, as_json, flags_for, given
from service.cli.output import progress_bar, tell, write, write_json, write_result, write_table

files = click.argument("files", metavar="FILE...", nargs=-1, required=True)
reading_flags = flags_for(ReadOptions, CONTACT_OPTIONS)


def read_files(paths: Sequence[str], values: dict[str, Any], *, may_lack_risk_columns: bool = False) -> Any:
    from poolwise.reading.files.unpack import File
    from poolwise.reading.risk_sources import with_own_risk_columns

    layout = values["layout"]
    if layout and not layout.lstrip().startswith(("{", "[")):
        values = values | {"layout": Path(layout).read_text(encoding="utf-8-sig")}
    if may_lack_risk_columns and values["risk_from"]:
        options = ReadOptions.parse(given(ReadOptions, values))
        own = with_own_risk_columns([File.at(path) for path in paths], options, options.risk_from)
        values = values | {"risk_from": own.risk_from}
    return poolwise.read(*paths, **given(ReadOptions, values))


def with_courses(options: dict[str, Any]) -> dict[str, Any]:
    """Read the file that --courses names."""
    from poolwise.reading.courses import read_courses
    from poolwise.reading.files.unpack import File

    return options | {"courses": read_courses(File.at(options["courses"]))} if "courses" in options else options


def read_past(path: str, values: dict[str, Any], chosen: FileOptions | None, graph: Any) -> tuple[Any, list[str]]:
    """`chosen` are the options under its name in --per-file."""
    from poolwise.reading.files.unpack import File
    from poolwise.reading.lab.past_results import read_past_results

    own = {name: values[name] for name in ("date_order", "risk_from")} | (chosen or FileOptions()).model_dump(
        exclude_defaults=True
    )
    try:
        past, report = read_past_results(File.at(path), FileOptions.parse(own), graph)
    except AmbiguousFileError as question:
        if question.field not in ("date_order", "risk_from"):
            example = shlex.quote(json.dumps({Path(path).name: {question.field: "COLUMN"}}))
            raise InputError(f"{question} Answer with --per-file {example}.") from None
        raise
    return past, [f"{report.name}: {note}" for note in report.notes]


def _read_roster(path: str, values: dict[str, Any], chosen: FileOptions | None, graph: Any) -> tuple[Any, list[str]]:
    from poolwise.reading.files.unpack import File
    from poolwise.reading.risk_sources import with_own_risk_columns
    from poolwise.reading.rosters import mismatch_notes, read_roster, under_contact_ids
    from poolwise.reading.tables.table import naming_rivals

    file, own = File.at(path), ReadOptions.parse(chosen.model_dump() if chosen else {})
    with naming_rivals(Path(path).name):
        entries, report = read_roster(file, with_own_risk_columns([file], own, values["risk_from"]), graph.number)
    entries = under_contact_ids(entries, graph, report.notes)
    return entries, [f"{report.name}: {note}" for note in report.notes + mismatch_notes(entries, graph)]


@click.command()
@files
@click.option("--drop-isolated", is_flag=True, help="Leave out people with no contacts.")
@as_json
@reading_flags
def inspect(files: Sequence[str], drop_isolated: bool, as_json: bool, **values: Any) -> None:
    """Show how contact files are read.

    \b
    Examples:
      poolwise inspect contacts.csv --json
      poolwise inspect pupils.xlsx --person "Pupil ID" --groups household,class
      poolwise inspect rota.csv --layout '{"person": "Staff no", "groups": ["Date+Shift"]}'
    """
    reading = read_files(files, values)
    report = reading.report
    if drop_isolated and report.isolated:
        report.notes.append(f"Left out the {report.isolated:,} with no contacts, as asked.")
        report.people, report.isolated = report.people - report.isolated, 0
    write_result(report, as_json)
    for file in () if as_json else report.files:
        write(f"\n{file.name}: {file.format}, read as {file.shape}\n")
        write("".join(f"  {column}: {role}\n" for column, role in file.used.items()))
        write("".join(f"  | {' | '.join(row)}\n" for row in file.first_rows))
        write("".join(f"  skipped line {row.line} ({row.kind}): {row.text}\n" for row in file.skipped))
        write("".join(f"  {line}\n" for offer in file.offers for line in _offer_lines(offer)))
    if report.layout and not as_json:
        write(f"\nlayout: {json.dumps(report.layout, ensure_ascii=False)}\n")


def _on_wider_columns(report: GraphReport) -> list[str]:
    offers = (
        one for file in report.files for one in file.offers if "never_across" in json.dumps(one.answers[0].options)
    )
    return [" ".join(map(str.strip, _offer_lines(offer))) for offer in offers]


def _offer_lines(offer: Doubt) -> list[str]:
    return [offer.text, *(f"  {answer.description}: {as_flags(answer.options)}" for answer in offer.answers)]


@click.command()
@files
@flags_for(PlanOptions)
@click.option("--roster", metavar="FILE", help="Test only the people in this file.")
@click.option("--past-results", metavar="FILE", help="Fit the model to these. An option that is given wins.")
@click.option(
    "--previous", metavar="FILE", help="An earlier plan's CSV, whose pools people keep where that costs little."
)
@as_json
@reading_flags
def plan(
    files: Sequence[str],
    roster: str | None,
    past_results: str | None,
    previous: str | None,
    as_json: bool,
    **values: Any,
) -> None:
    """Put people into pools, and print them as CSV.

    \b
    Examples:
      poolwise plan contacts.csv --prevalence 0.03 > pools.csv
      poolwise plan contacts.csv --strength minutes --pool-size 5
      poolwise plan contacts.csv --design three-stage --max-pool-size 32
      poolwise plan pupils.xlsx --together household --roster today.csv
      poolwise plan today.csv --past-results results.csv --risk-from symptoms,age
    """
    from poolwise.reading.rosters import roster_labels, with_roster
    from poolwise.risk_values import only_columns

    options = given(PlanOptions, values)
    PlanOptions.parse(options)
    per_file = ReadOptions.parse({"per_file": values["per_file"]}).per_file or {}
    roster_options = per_file.pop(Path(roster or "").name, None)
    past_options = per_file.pop(Path(past_results or "").name, None)
    if values["risk_from"] and not past_results:
        raise InputError("Risk is learned from past results. Give --past-results, with the same columns.")
    reading = read_files(files, values | {"per_file": per_file or None}, may_lack_risk_columns=bool(roster))
    entries, roster_notes = _read_roster(roster, values, roster_options, reading.graph) if roster else ([], [])
    graph = with_roster(reading.graph, entries)
    graph = replace(graph, risk_values=only_columns(graph.risk_values, values["risk_from"]))
    past, past_notes = read_past(past_results, values, past_options, graph) if past_results else (None, [])
    with progress_bar("Planning") as progress:
        made = poolwise.plan(
            graph,
            roster=[entry.person for entry in entries] or None,
            alone=[entry.person for entry in entries if entry.alone],
            progress=progress,
            past_results=past,
            previous=previous,
            **options,
        )
    made = replace(made, labels={**made.labels, **roster_labels(entries)})
    write(
        json.dumps(made.summary.model_dump() | {"pools": made.pools, "subpools": made.subpools}) + "\n"
        if as_json
        else made.to_csv()
    )
    estimate = made.summary.estimate
    answer = (
        f"{counted(made.summary.people, 'person', 'people')} in {counted(len(made.pools), 'pool')}. "
        f"At {estimate.prevalence:.1%} prevalence the model expects {estimate.tests_per_person:.3f} tests per person; "
        f"random pools of {estimate.random_pool_size} need {estimate.random_tests_per_person:.3f}."
    )
    if estimate.sorted_pool_size:
        answer += (
            f" The sorted list, in pools of {estimate.sorted_pool_size}, needs {estimate.sorted_tests_per_person:.3f}."
        )
    if estimate.flagged_tests_per_person:
        answer += f" Testing the flagged alone, where that pays, needs {estimate.flagged_tests_per_person:.3f}."
    tell(
        [
            *reading.report.notes,
            *_on_wider_columns(reading.report),
            *roster_notes,
            *past_notes,
            *made.summary.notes,
            answer,
        ]
    )


@click.command()
@files
@flags_for(StudyOptions)
@click.option("--plan", "plan_file", metavar="FILE", help="Score this plan, a CSV with pool and person columns.")
@as_json
@reading_flags
def study(files: Sequence[str], plan_file: str | None, as_json: bool, **values: Any) -> None:
    """Compare methods and pool sizes on the same simulated outbreaks.

    \b
    Examples:
      poolwise study contacts.csv --method optimized,hierarchical,random --prevalence 0.01,0.05
      poolwise study contacts.csv --plan pools.csv --prevalence 0.07 --robustness
    """
    from poolwise.reading.files.unpack import File
    from poolwise.reading.rosters import read_pools
    from poolwise.studies.verdicts import ONE_DAY_ONLY

    options = with_courses(given(StudyOptions, values))
    StudyOptions.parse(options)
    reading = read_files(files, values)
    pools = read_pools(File.at(plan_file)) if plan_file else None
    with progress_bar("Simulating") as progress:
        result = poolwise.study(reading, plan=pools, progress=progress, **options)
    tell(reading.report.notes)
    if as_json:
        return write_json(result)
    columns = ["method", "index_cases", "pool_size", "prevalence", "tests_per_person", "low", "high", "tests_p95"]
    columns += ["saving_over_random", "iid_tests_per_person"]
    columns += ["saving_over_sorted"] * (result.rows[0].saving_over_sorted is not None)
    if result.options.robustness:
        columns = ["varied", "prevalence", "transmission", "generations", "missing_contacts", *columns[4:9]]
    if result.options.designs != ["dorfman"]:
        columns = ["design", *(name for name in columns if name != "iid_tests_per_person"), "rounds", "pipetting_steps"]
    tell([result.verdict, *filter(None, [result.trade]), f"{ONE_DAY_ONLY} See `poolwise term`."])
    if result.options.can_err:
        columns += ["missed_cases", "false_positives"]
    if result.rows[0].money is not None:
        columns.append("money")
    if any(row.fell_back for row in result.rows):
        columns.append("fell_back")
    return write_table(result.rows, columns)


@click.command()
@click.argument("files", metavar="[FILE]...", nargs=-1)
@click.option("--past-results", metavar="FILE", required=True, help="A date, a person and a result on each row.")
@flags_for(ReplayOptions)
@click.option("--by-date", is_flag=True, help="Print each date, not the totals.")
@as_json
@reading_flags
def replay(files: Sequence[str], past_results: str, by_date: bool, as_json: bool, **values: Any) -> None:
    """Count the tests that each method and design would have used on past results.

    Each date is planned for the people tested then, from earlier dates only.

    \b
    Examples:
      poolwise replay pupils.csv --past-results results.csv --design dorfman
      poolwise replay --past-results results.csv --risk-from symptoms,age
    """
    from poolwise.graph import NO_CONTACTS

    if not files and not values["risk_from"]:
        raise click.UsageError("Give a contact FILE, or columns with --risk-from.")
    options = given(ReplayOptions, values)
    ReplayOptions.parse(options)
    per_file = ReadOptions.parse({"per_file": values["per_file"]}).per_file or {}
    past_options = per_file.pop(Path(past_results).name, None)
    graph, on_contacts = NO_CONTACTS, []
    if files:
        reading = read_files(files, values | {"per_file": per_file or None}, may_lack_risk_columns=True)
        graph, on_contacts = reading.graph, reading.report.notes
    past, notes = read_past(past_results, values, past_options, graph)
    with progress_bar("Replaying") as progress:
        result = poolwise.replay(graph, past, progress=progress, **options)
    result.notes += notes
    if as_json:
        return write_json(result)
    tell([*on_contacts, *result.notes, result.verdict])
    figures = ["method", "design", "tests", "tests_per_person", "low", "high"]
    if by_date:
        return write_table(result.dates, ["date", "people", "positives", *figures])
    figures += ["saving_over_sorted", "saving_over_random", "saving_over_sorted_low", "saving_over_sorted_high"]
    if result.learned:
        figures.append("saving_over_flagged")
    return write_table(result.rows, figures)
