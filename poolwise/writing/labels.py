"""Sticky labels, as PDF. Bars and squares fall on whole dots of a 203 dpi printer."""

import io
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from poolwise.writing.fonts import FONTS_IN_USE, runs_of

if TYPE_CHECKING:
    from reportlab.pdfgen.canvas import Canvas

MM, DOT = 72 / 25.4, 72 / 203  # in points
QUIET_BARS = 10
StockName = Literal["a4", "letter", "roll"]


class Label(NamedTuple):
    code: str  # plain ASCII
    title: str
    detail: str = ""


class Stock(NamedTuple):
    """Lengths are in millimetres, across and then down."""

    name: str
    page: tuple[float, float]
    label: tuple[float, float]
    grid: tuple[int, int] = (1, 1)
    gap: float = 0  # between columns


STOCKS: dict[StockName, Stock] = {
    "a4": Stock("A4, 21 of 63.5 × 38.1 mm (Avery L7160)", (210, 297), (63.5, 38.1), (3, 7), 2.54),
    "letter": Stock("Letter, 30 of 2⅝ × 1 in (Avery 5160)", (215.9, 279.4), (66.675, 25.4), (3, 10), 3.175),
    "roll": Stock("Roll for small tubes, 1 × ½ in", (25.4, 12.7), (25.4, 12.7)),
}


def code128(text: str) -> str:
    """A 1 for each dark module."""
    from barcode import Code128

    return Code128(text).build()[0]


def labels_pdf(labels: Sequence[Label], stock: Stock, heading: str) -> bytes:
    """The labels sit in the middle of each sheet. `heading` goes in its margin, with the page number."""
    from reportlab.pdfgen.canvas import Canvas

    (page_width, page_height), (width, height) = (
        (across * MM, down * MM) for across, down in (stock.page, stock.label)
    )
    (columns, rows), pitch, file = stock.grid, width + stock.gap * MM, io.BytesIO()
    left, top = (page_width - columns * pitch + stock.gap * MM) / 2, (page_height + rows * height) / 2
    canvas, pages = Canvas(file, (page_width, page_height), invariant=True), range(0, len(labels), columns * rows)
    canvas.setTitle(heading)
    for number, first in enumerate(pages, 1):
        for place, label in enumerate(labels[first : first + columns * rows]):
            row, column = divmod(place, columns)
            # A printer counts its dots from the top of the page.
            down = page_height - top + row * height
            _draw(canvas, label, _on_a_dot(left + column * pitch), page_height - _on_a_dot(down), width, height)
        if rows > 1:
            _write(canvas, f"{heading} · page {number} of {len(pages)}", left, top + 3 * MM, 8, page_width - 2 * left)
        canvas.showPage()
    with FONTS_IN_USE:
        canvas.save()
    return file.getvalue()


def _on_a_dot(length: float) -> float:
    return round(length / DOT) * DOT


def _draw(canvas: "Canvas", label: Label, left: float, top: float, width: float, height: float) -> None:
    bars = code128(label.code)
    if (len(bars) + 2 * QUIET_BARS) * 2 * DOT <= width:
        start, room = left + _on_a_dot((width - 2 * DOT * len(bars)) / 2), 2 * DOT * len(bars)
        _fill(canvas, [bars], start, top - _on_a_dot(9 * MM), 2 * DOT, _on_a_dot(height - 15 * MM))
        _write(canvas, label.title, start, top - 7 * MM, 12, room)
        _write(canvas, f"{label.code}  {label.detail}", start, top - height + 2.8 * MM, 8, room)
        return
    import segno

    squares = ["".join(map(str, row)) for row in segno.make_qr(label.code, error="l", mask=0).matrix]
    side = DOT * min(int(height / DOT / (len(squares) + 6)), 4)
    margin = _on_a_dot((height - side * len(squares)) / 2)
    _fill(canvas, squares, left + 4 * side, top - margin, side, side)
    start = left + side * (len(squares) + 7)
    site, _, rest = label.code.partition("-")
    lines = ((label.title, 7), (label.detail, 5), (f"{site}-", 5), (rest, 5))
    for number, (text, size) in enumerate(lines, 1):
        _write(canvas, text, start, top - number * height / 4.8, size, left + width - start - MM)


def _fill(canvas: "Canvas", rows: Sequence[str], left: float, top: float, width: float, height: float) -> None:
    path, inset = canvas.beginPath(), DOT / 20  # so that rounding darkens no neighbouring dot
    for down, row in enumerate(rows, 1):
        for dark in re.finditer("1+", row):
            path.rect(
                left + dark.start() * width + inset,
                top - down * height + inset,
                len(dark[0]) * width - 2 * inset,
                height - 2 * inset,
            )
    canvas.drawPath(path, stroke=0, fill=1)


def _write(canvas: "Canvas", text: str, left: float, baseline: float, size: float, room: float) -> None:
    runs = runs_of(text)
    width = sum(canvas.stringWidth(run.text, run.font, size) for run in runs)
    size = min(size, size * room / (width or 1))
    line = canvas.beginText(left, baseline)
    for run in runs:
        line.setFont(run.font, size)
        line.textOut(run.text)
    canvas.drawText(line)


def barcode_path(text: str) -> tuple[int, str]:
    """Code 128, as the width and outline of an SVG path one unit high."""
    modules = code128(text)
    bars = (f"M{QUIET_BARS + bar.start()} 0h{len(bar[0])}v1h-{len(bar[0])}z" for bar in re.finditer("1+", modules))
    return len(modules) + 2 * QUIET_BARS, "".join(bars)
