"""Commands that need no contact graph and no server."""

from pathlib import Path
from typing import Any

import click

import poolwise
from poolwise.options import LARGEST_POOL
from poolwise.reading.options import HISTORY_OPTIONS, ReadOptions
from poolwise.theory.options import DilutionOptions, LineOptions, PoolCountsOptions, SimulationOptions, SweepOptions
from service.cli.flags import as_json, flags_for, given
from service.cli.output import progress_bar, write, write_json, write_result, write_table


@click.command()
@flags_for(LineOptions)
@as_json
def line(as_json: bool, **values: Any) -> None:
    """Recommend a pool size and design for a queue of people.

    \b
    Examples:
      poolwise line --prevalence 0.02 --omega 0.5 --json
      poolwise line --prevalence 0.03 --group-size 3 --sensitivity 0.95 --max-pool-size 10
    """
    advice = poolwise.line(**given(LineOptions, values))
    if not as_json:
        columns = ["design", "pool_size", "subpool_size", "rounds", "tests_per_person", "overall_sensitivity", "ppv"]
        write_table(advice.designs, columns + ["price_per_person"] * (values["test_price"] is not None))
        write("\nDorfman testing:\n")
    write_result(advice, as_json)


@click.command()
@flags_for(SweepOptions)
@click.option(
    "--chart", type=click.Path(dir_okay=False, path_type=Path), help="Also draw the heat map to this SVG file."
)
@as_json
def sweep(chart: Path | None, as_json: bool, **values: Any) -> None:
    """Print Dorfman's cost over prevalence and omega, as CSV.

    \b
    Example:
      poolwise sweep --prevalence 0.01,0.05 --omega 0,0.5,0.9 --chart sweep.svg
    """
    from poolwise.charts.costs import sweep_charts

    result = poolwise.sweep(**given(SweepOptions, values))
    heat_map = sweep_charts(result)["heat-map"]
    if chart:
        chart.write_text(heat_map.svg(titled=True), "utf-8")
    return write_json(result) if as_json else write(heat_map.csv())


@click.command()
@flags_for(SimulationOptions)
@as_json
def simulate(as_json: bool, **values: Any) -> None:
    """Simulate a queue of arriving groups.

    \b
    Example:
      poolwise simulate --prevalence 0.03 --histogram 28,35,15,13,6,3 --attack-rate 0.5
    """
    with progress_bar("Simulating") as progress:
        result = poolwise.simulate(progress=progress, **given(SimulationOptions, values))
    write_result(result, as_json)


@click.command()
@click.argument("file")
@click.option(
    "--max-pool-size", type=click.IntRange(1, LARGEST_POOL), default=LARGEST_POOL, help="The lab's pool limit."
)
@as_json
@flags_for(ReadOptions, HISTORY_OPTIONS)
def history(file: str, max_pool_size: int, as_json: bool, **values: Any) -> None:
    """Estimate prevalence and omega from individual results in arrival order.

    \b
    Example:
      poolwise history last-month.csv --max-pool-size 10
    """
    write_result(poolwise.history(file, max_pool_size, **given(ReadOptions, values)), as_json)


@click.command("pool-prevalence")
@flags_for(PoolCountsOptions)
@as_json
def pool_prevalence(as_json: bool, **values: Any) -> None:
    """Estimate prevalence from pool results alone.

    \b
    Example:
      poolwise pool-prevalence --pool-size 5,10 --pools 12,20 --positive-pools 2,4
    """
    write_result(poolwise.pool_prevalence(**given(PoolCountsOptions, values)), as_json)


@click.command()
@click.argument("files", metavar="[FILE]...", nargs=-1)
@flags_for(DilutionOptions)
@as_json
def dilution(files: tuple[str, ...], as_json: bool, **values: Any) -> None:
    """Show how sensitivity falls with pool size. With contact files, pools are planned on them.

    \b
    Example:
      poolwise dilution --detection-limit 500 --load-mean 5.5 --sensitivity-floor 0.9
    """
    contacts = poolwise.read(*files) if files else None
    with progress_bar("Simulating") as progress:
        result = poolwise.dilution(contacts, progress=progress, **given(DilutionOptions, values))
    if not as_json:
        write_table(result.rows, ["pool_size", "random", "planned"])
    write_result(result, as_json)
