"""One look for every chart."""

import io
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from itertools import count
from typing import TYPE_CHECKING, Any

from poolwise.writing.spreadsheets import Row, csv_lines

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette for colour-blind readers. Markers differ too, so colour is never the only cue.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#999999")
MARKERS = "os^Dv<>"
_OWN_LOOK = {"optimized": 0, "stored": 0, "this": 0, "random": 1, "sorted": 2, "hierarchical": 3, "textbook": 6}
_OWN_LOOK |= {"dorfman": 0, "three-stage": 4, "overlapping": 5}
INK = "#26323c"
_THEME = f"<style>svg{{color:{INK}}}@media(prefers-color-scheme:dark){{svg{{color:#d5dde3}}}}</style>"
_SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "poolwise",
    "text.parse_math": False,
    "font.size": 11,
    "font.family": ["sans-serif", "Noto Sans CJK JP"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 10,
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"), INK),
}
_drawing = threading.Lock()  # matplotlib's settings are global


@dataclass(frozen=True)
class Chart:
    title: str
    columns: Sequence[str]
    rows: Sequence[Row]
    draw: Callable[["Axes"], None]
    height: float = 3.9

    def csv(self) -> str:
        return "".join(csv_lines(self.columns, self.rows))

    def figure(self) -> "Figure":
        """A notebook shows it, also without pyplot."""
        with self._figure(titled=True) as figure:
            vars(figure)["_repr_png_"] = partial(_png, figure, dpi=110)
            return figure

    def png(self) -> bytes:
        with self._figure(titled=True) as figure:
            return _png(figure, dpi=200)

    def svg(self, *, titled: bool = False) -> str:
        """Text and axes follow the reader's light or dark theme. A page gives the title itself."""
        text = io.StringIO()
        with self._figure(titled=titled) as figure:
            metadata = dict.fromkeys(("Date", "Creator", "Format", "Type")) | {"Title": self.title}
            figure.savefig(text, format="svg", transparent=True, metadata=metadata)
        return text.getvalue().replace(INK, "currentColor").replace("</svg>", _THEME + "</svg>")

    @contextmanager
    def _figure(self, *, titled: bool) -> Iterator["Figure"]:
        import matplotlib
        from matplotlib.figure import Figure

        with _drawing, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
            _add_cjk_font()
            warnings.simplefilter("ignore")  # missing-glyph warnings would quote people's names
            figure = Figure(figsize=(5.6, self.height), layout="constrained")
            self.draw(axes := figure.add_subplot())
            if titled:
                axes.set_title(self.title, fontsize=11)
            yield figure


@cache
def _add_cjk_font() -> None:
    """A dendrogram shows people's ids."""
    from matplotlib.font_manager import fontManager
    from noto_cjk_sans_jp_regular import FONT_PATH

    fontManager.addfont(str(FONT_PATH))


def _png(figure: "Figure", dpi: int) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=dpi, metadata={"Software": None})
    return file.getvalue()


def curves(title: str, x_label: str, y_label: str, points: Sequence[Sequence[Any]]) -> Chart:
    """Draw rows of (series, x, y, low, high). `low` and `high` may be None."""

    def draw(axes: "Axes") -> None:
        names = list(dict.fromkeys(point[0] for point in points))
        for name, number in _looks(names).items():
            own = sorted((point[1:] for point in points if point[0] == name), key=lambda point: point[0])
            x, y, low, high = zip(*own, strict=True)
            colour, marker = COLOURS[number % len(COLOURS)], MARKERS[(number + number // 7) % len(MARKERS)]
            axes.plot(x, y, color=colour, marker=marker, markersize=5, markevery=len(x) // 20 + 1, label=name)
            if None not in low:
                axes.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0)
                axes.vlines(x, low, high, color=colour, linewidth=1)
        axes.set(xlabel=x_label, ylabel=y_label, ylim=(0, 1.08 * axes.get_ylim()[1]))
        axes.grid(axis="y", color=INK, alpha=0.12)
        _tidy_ticks(axes, [point[1] for point in points])
        if len(names) > 1:
            axes.figure.legend(loc="outside upper center", ncols=2)

    series = len({point[0] for point in points})
    return Chart(title, ("series", x_label, y_label, "low", "high"), points, draw, 3.5 + 0.12 * series)


def _looks(names: list[str]) -> dict[str, int]:
    """A method has the same colour and marker on every chart."""
    own = {name: _OWN_LOOK[word] for name in names if (word := name.split()[0].rstrip(",")) in _OWN_LOOK}
    own = own if len(set(own.values())) == len(own) else {}
    free = (number for number in count() if number not in own.values())
    return {name: own[name] if name in own else next(free) for name in names}


def _tidy_ticks(axes: "Axes", values: list[Any]) -> None:
    from matplotlib.ticker import MaxNLocator

    if all(isinstance(value, int) for value in values):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    elif hasattr(values[0], "strftime"):
        days = sorted(set(values))
        days = days[:: len(days) // 6 + 1]
        axes.set_xticks(days, [f"{day.day} {day:%b}" for day in days])
