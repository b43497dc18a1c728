"""Fonts for users' text in a PDF. They come with Python packages, so the machine needs none of its own."""

import hashlib
import io
import unicodedata
from functools import cache
from itertools import groupby
from pathlib import Path
from threading import Lock
from typing import NamedTuple

from anyascii import anyascii

BUILT_IN, DEJAVU, CJK = "Helvetica", "DejaVuSans", "NotoSansCJK"
# reportlab's fonts are shared by all threads, and it reads them again as it saves a file.
FONTS_IN_USE = Lock()


class Run(NamedTuple):
    font: str  # as reportlab knows it
    text: str


def runs_of(text: str) -> list[Run]:
    """The text in pieces, each with a font that has its letters. The rest is spelt in Latin letters, or left out."""
    if _is_built_in(text):
        return [Run(BUILT_IN, text)]
    with FONTS_IN_USE:
        letters = "".join(map(_printable, unicodedata.normalize("NFC", text)))
        of_cjk = "".join(letter for letter in letters if _font_of(letter) == CJK)
        runs = groupby(letters, _font_of)
        return [Run(_register_cjk(of_cjk) if font == CJK else DEJAVU, "".join(run)) for font, run in runs]


def _is_built_in(text: str) -> bool:
    return text.isprintable() and text.encode("cp1252", "replace").decode("cp1252") == text


def _printable(letter: str) -> str:
    if letter.isspace():
        return " "
    if not letter.isprintable():
        return ""
    # reportlab would set these from left to right, and unjoined. The range takes in their vowels and digits.
    is_right_to_left = unicodedata.bidirectional(letter) in ("R", "AL") or "\u0590" <= letter <= "\u08ff"
    return anyascii(letter) if is_right_to_left or not _font_of(letter) else letter


def _font_of(letter: str) -> str | None:
    if ord(letter) in _register_dejavu():
        return DEJAVU
    return CJK if ord(letter) in _cjk_letters() else None


@cache
def _register_dejavu() -> frozenset[int]:
    """The letters that it has."""
    import matplotlib
    from reportlab.pdfbase import pdfmetrics, ttfonts

    font = ttfonts.TTFont(DEJAVU, str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))
    pdfmetrics.registerFont(font)
    return frozenset(code for code, glyph in font.face.charToGlyph.items() if glyph)


@cache
def _cjk_letters() -> frozenset[int]:
    from fontTools.ttLib import TTFont
    from noto_cjk_sans_jp_regular import FONT_PATH

    with TTFont(str(FONT_PATH), lazy=True) as font:
        return frozenset(font.getBestCmap())


@cache
def _register_cjk(text: str) -> str:
    """The name of a font with just these letters."""
    from reportlab.pdfbase import pdfmetrics, ttfonts

    name = f"{CJK}-{hashlib.sha256(text.encode()).hexdigest()[:16]}"
    pdfmetrics.registerFont(ttfonts.TTFont(name, _as_truetype(name, text)))
    return name


def _as_truetype(name: str, text: str) -> io.BytesIO:
    """Noto's outlines are PostScript, and reportlab embeds only TrueType."""
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.cu2quPen import Cu2QuPen
    from fontTools.pens.ttGlyphPen import TTGlyphPen
    from fontTools.ttLib import TTFont
    from noto_cjk_sans_jp_regular import FONT_PATH

    with TTFont(str(FONT_PATH), lazy=True) as source:
        all_names, outlines = source.getBestCmap(), source.getGlyphSet()
        names = {ord(letter): all_names[ord(letter)] for letter in text}
        glyphs = {".notdef": TTGlyphPen(None).glyph()}
        for glyph in names.values():
            pen = TTGlyphPen(None)
            outlines[glyph].draw(Cu2QuPen(pen, max_err=1, reverse_direction=True))
            glyphs[glyph] = pen.glyph()
        builder, source_date = FontBuilder(source["head"].unitsPerEm), source["head"].created
        builder.setupGlyphOrder(list(glyphs))
        builder.setupCharacterMap(names)
        builder.setupGlyf(glyphs)
        builder.setupHorizontalMetrics({glyph: source["hmtx"][glyph] for glyph in glyphs})
        builder.setupHorizontalHeader(ascent=source["hhea"].ascent, descent=source["hhea"].descent)
    builder.setupNameTable({"familyName": name, "styleName": "Regular", "psName": name})
    builder.setupOS2(fsType=0)
    builder.updateHead(created=source_date, modified=source_date)  # the same labels give the same file
    builder.setupPost(keepGlyphNames=False)
    builder.save(file := io.BytesIO())
    file.seek(0)
    return file
