"""The command that compares programmes over a term."""

from collections.abc import Sequence
from typing import Any

import click

import poolwise
from poolwise.terms.options import TermOptions
from service.cli.flags import as_json, flags_for, given
from service.cli.output import progress_bar, tell, write, write_json, write_rows, write_table
from service.cli.planning import files, read_files, reading_flags, with_courses

COLUMNS = ["every", "design", "max_pool_size", "hold", "money", "tests", "busy_day_plates", "days_to_result"]
COLUMNS += ["cases_found", "cases_missed", "infections", "infections_low", "infections_high", "days_at_home", "fits"]


@click.command()
@files
@flags_for(TermOptions)
@click.option("--plan", "plan_file", metavar="FILE", help="Play this plan, a CSV with pool and person columns.")
@as_json
@click.option("--csv", "as_csv", is_flag=True, help="Print every figure as CSV; with --split-by, for each group.")
@reading_flags
def term(files: Sequence[str], plan_file: str | None, as_json: bool, as_csv: bool, **values: Any) -> None:
    """Find what a term of testing costs and prevents, and which programme does best.

    \b
    Examples:
      poolwise term pupils.csv --test-price 25 --sample-price 2 --budget 75000 --closed sat,sun
      poolwise term contacts.csv --plan pools.csv --every 7,3 --hold no,yes --json
    """
    if as_json and as_csv:
        raise click.UsageError("Give --json or --csv, not both.")
    options = with_courses(given(TermOptions, values))
    TermOptions.parse(options)
    reading = read_files(files, values)
    tell(reading.report.notes)
    with progress_bar("Simulating") as progress:
        result = poolwise.term(reading, plan=plan_file, progress=progress, **options)
    if as_json:
        write_json(result)
    elif as_csv:
        write(result.to_csv(by_group=bool(result.groups)))
    else:
        write_table(result.rows, COLUMNS)
        if result.groups:
            header, rows = result.sheet(by_group=True)
            shown = result.rows[result.recommended or 0].programme
            write(f"\nBy {result.options.split_by}, with {'testing ' if result.recommended else ''}{shown}:\n")
            write_rows([[*row[:2], *row[3:]] for row in (header, *rows) if row is header or row[2] == shown])
    tell([*result.notes, result.verdict, *result.advice, result.caveat])
