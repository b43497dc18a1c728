"""The chart of a term study: what each programme costs, against the infections that it leaves."""

from itertools import accumulate
from math import floor, log10
from typing import TYPE_CHECKING

from poolwise.charts.canvas import COLOURS, INK, Chart
from poolwise.terms.results import TermResult, TermRow
from poolwise.writing.notebook import charts_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LOOKS = {  # a colour and a marker
    "No testing": (COLOURS[6], "X"),
    "Single tests": (COLOURS[2], "^"),
    "Pools": (COLOURS[1], "s"),
    "Pools, positive ones at home": (COLOURS[0], "o"),
}
EVEN_SCALE_RATIO = 8


@charts_of.register
def term_charts(term: TermResult) -> dict[str, Chart]:
    is_priced, budget = term.rows[0].money is not None, term.options.budget
    spent = "Money" if is_priced else "Tests"
    points = [(_series(row), row.money if is_priced else row.tests, row.infections, row.programme) for row in term.rows]
    costs = sorted((cost or 0, infections) for _, cost, infections, _ in points)

    def draw(axes: "Axes") -> None:
        fewest = accumulate((infections for _, infections in costs), min)
        axes.step([cost for cost, _ in costs], list(fewest), where="post", color=INK, alpha=0.3, linewidth=1)
        for name, (colour, marker) in LOOKS.items():
            if own := [point[1:3] for point in points if point[0] == name]:
                x, y = zip(*own, strict=True)
                axes.scatter(x, y, s=24, color=colour, marker=marker, alpha=0.85, label=name)
        if term.recommended is not None:
            _, cost, infections, _ = points[term.recommended]
            axes.scatter(
                cost or 0, infections, s=170, facecolors="none", edgecolors=INK, linewidths=1.5, label="Advised"
            )
        if budget is not None and budget <= costs[-1][0]:
            axes.axvline(budget, color=INK, linestyle="--", linewidth=1, label="Budget")
        axes.set(xlabel=f"{spent} for the term", ylabel="Infections (model)", ylim=(0, 1.08 * axes.get_ylim()[1]))
        _spread_out(axes, [cost for cost, _ in costs if cost > 0])
        axes.grid(axis="y", color=INK, alpha=0.12)
        axes.figure.legend(loc="outside upper center", ncols=2)

    columns = ("series", spent.lower(), "infections", "programme")
    return {"infections": Chart(f"{spent} against infections", columns, points, draw, 4.4)}


def _spread_out(axes: "Axes", costs: list[float]) -> None:
    """Daily single tests cost many times what pools do, and on an even scale would push the rest into a corner."""
    if not costs or max(costs) < EVEN_SCALE_RATIO * min(costs):
        axes.locator_params(axis="x", nbins=5)
        axes.xaxis.set_major_formatter("{x:,.12g}")
        return
    even_up_to = 10 ** floor(log10(min(costs)))
    axes.set_xscale("symlog", linthresh=even_up_to, linscale=0.25)
    ticks = (step * even_up_to * 10**power for power in range(16) for step in (1, 3))
    shown = [0, *(tick for tick in ticks if tick <= 1.5 * max(costs))]
    axes.set_xticks(shown, [f"{tick:,.12g}" for tick in shown], rotation=30)
    axes.set(
        xlabel=f"{axes.get_xlabel()} (each step is about three times the last)",
        xlim=(-0.3 * even_up_to, 1.5 * max(costs)),
    )


def _series(row: TermRow) -> str:
    if not row.every:
        return "No testing"
    if row.design == "single":
        return "Single tests"
    return "Pools, positive ones at home" if row.hold else "Pools"
