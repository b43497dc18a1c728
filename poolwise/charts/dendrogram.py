"""The merge tree of the hierarchical method, above the queue that it makes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from poolwise.charts.canvas import COLOURS, INK, Chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LEAVES = 40
DENDROGRAM_TITLE = "How the queue was built"


def dendrogram_chart(merges: Sequence[Sequence[str]], pool_of: dict[str, int]) -> Chart:
    """A long queue shows only the last merges; each leaf is then a stretch of the queue."""
    shown = merges[-(MOST_LEAVES - 1) :]
    hidden = len(merges) - len(shown)

    def draw(axes: "Axes") -> None:
        lines = {person: [person] for merge in shown for person in merge}
        for head, appended in shown:
            lines[head] += lines.pop(appended)
        queue = lines[shown[-1][0]]
        top = {person: (float(place), hidden) for place, person in enumerate(queue)}
        for step, (head, appended) in enumerate(shown, hidden + 1):
            (left, left_step), (right, right_step) = top[head], top[appended]
            axes.plot([left, left, right, right], [left_step, step, step, right_step], color=INK, linewidth=1)
            top[head] = ((left + right) / 2, step)
        colours = [COLOURS[(pool_of.get(person, 0) - 1) % len(COLOURS)] for person in queue]
        axes.scatter(range(len(queue)), [hidden] * len(queue), c=colours, marker="s", s=55, zorder=3)
        axes.set_xticks(range(len(queue)), [person[:10] for person in queue], rotation=90, size=8)
        label = "First person of each stretch of the queue" if hidden else "The queue"
        axes.set(xlabel=f"{label}, coloured by pool", ylabel="Merge number")

    rows = [(step, head, appended) for step, (head, appended) in enumerate(merges, 1)]
    return Chart(DENDROGRAM_TITLE, ("merge", "list_starting_with", "appended_list"), rows, draw, 4.8)
