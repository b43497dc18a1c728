"""Rerun the paper's experiments, and show its printed figures beside ours."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import poolwise
from poolwise.options import StudyOptions
from service.cli.flags import flags_for, given
from service.cli.output import progress_bar, write, write_rows, write_table

if TYPE_CHECKING:
    from poolwise.graph import ContactGraph
    from poolwise.studies.paper import Printed
    from poolwise.studies.results import StudyResult


@click.command()
@click.argument("files", metavar="[FILE]...", nargs=-1)
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), default="paper-results", show_default=True)
@flags_for(StudyOptions, {"runs", "seed", "effort"})
def paper(files: Sequence[str], out: Path, **values: Any) -> None:
    """Rerun the paper's tables and figures, on its small world and on each FILE.

    The paper is Lin, Yu, Liu, Chang and Chen, Positively Correlated Samples Save Pooled Testing Costs.

    \b
    Example:
      poolwise paper email-Eu-core.txt polblogs.gml facebook_combined.txt
    """
    from poolwise.studies.paper import PAPER_OPTIONS, SMALL_WORLD, printed_for, small_world

    options = PAPER_OPTIONS | given(StudyOptions, values)
    StudyOptions.parse(options)
    graphs = {Path(path).stem: poolwise.read(path).graph for path in files}
    networks = [("generated-small-world", small_world(), SMALL_WORLD)]
    out.mkdir(parents=True, exist_ok=True)
    _write_line_tables(out)
    for name, graph, printed in [*networks, *((name, graph, printed_for(graph)) for name, graph in graphs.items())]:
        with progress_bar(name) as progress:
            result = poolwise.study(graph, progress=progress, **options)
        write(f"\n{name}: {out / name}.svg\n")
        if printed:
            _write_network_tables(graph, result, printed)
        _write_figure(out, name, result, printed)


def _write_line_tables(out: Path) -> None:
    from poolwise.studies.paper import LINE_EXAMPLE, LINE_MISPRINT, LINE_TABLES

    path = out / "tables-I-to-V.csv"
    path.write_text(poolwise.sweep().to_csv(), "utf-8")
    (example,) = poolwise.sweep(prevalence=LINE_EXAMPLE["prevalence"], omega=LINE_EXAMPLE["omega"]).rows
    write(f"Tables I to V, the testing line: {path}\nAt {example.prevalence:.0%} and omega {example.omega:g}:\n")
    rows = [(f"Table {table}", name, getattr(example, name), value) for table, (name, value) in LINE_TABLES.items()]
    write_rows([("", "column", "ours", "printed"), *rows])
    write(f"{LINE_MISPRINT}\n")


def _write_network_tables(graph: "ContactGraph", result: "StudyResult", printed: "Printed") -> None:
    from poolwise.statistics import graph_statistics
    from poolwise.studies.paper import STATISTICS

    graph = graph.without_isolated()
    ours = graph_statistics(graph).model_dump() | {"people": graph.size, "contacts": len(graph.pairs)}
    if printed.caveat:
        write(f"{printed.caveat}\n")
    write(f"\nTable VI, {printed.name}\n")
    rows = [(name, ours[name], value) for name, value in zip(STATISTICS, printed.statistics, strict=True)]
    write_rows([("", "ours", "printed"), *rows])
    write(f"\nTable VII, {printed.name}: mean prevalence\n")
    prevalence = {row.index_cases: row.prevalence for row in result.rows}
    means = [(cases, f"{prevalence[cases]:.2%}", f"{value:.2%}") for cases, value in enumerate(printed.prevalence, 1)]
    write_rows([("index_cases", "ours", "printed"), *means])


def _write_figure(out: Path, name: str, result: "StudyResult", printed: "Printed | None") -> None:
    from poolwise.charts.costs import study_charts

    title = f"Figure {printed.figure}, {printed.name}" if printed else f"{name}, which is not in the paper"
    title += f": pools of {result.rows[0].pool_size}"
    chart = replace(study_charts(result)["cost"], title=title)
    (out / f"{name}.csv").write_text(result.to_csv(), "utf-8")
    (out / f"{name}.svg").write_text(chart.svg(titled=True), "utf-8")
    write(f"\n{title}\n")
    columns = ["method", "index_cases", "prevalence", "tests_per_person", "iid_tests_per_person"]
    write_table(result.rows, columns)
    own = [row for row in result.rows if row.method == "hierarchical"]
    write(
        f"The paper's method saves {_span([row.saving_over_random for row in own])} over random pools, and "
        f"{_span([1 - row.tests_per_person / row.iid_tests_per_person for row in own])} over their formula."
    )
    write(f" The paper says {printed.saving}, and does not print its curves' values.\n" if printed else "\n")


def _span(savings: list[float]) -> str:
    return f"{min(savings):.0%} to {max(savings):.0%}"
