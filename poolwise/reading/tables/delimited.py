"""Split text into cells, at whichever separator it uses."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice, pairwise

import numpy as np

from poolwise.errors import InputError
from poolwise.reading import limits
from poolwise.reading.tables import headers
from poolwise.reading.tables.grid import BATCH_ROWS, Grid, GridBuilder
from poolwise.reading.tables.kinds import is_group_label, kind_of

# In order of preference: a comma is the likeliest to be inside a name or a number.
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
COMMENT_MARKS = ("#", "%", "//", "```")
NO_DELIMITER = "\x01"
ROWS_CHECKED = 20
_CHUNK = 2**22
_HASH_BITS, _SCATTER = 20, np.uint64(0x9E3779B97F4A7C15)  # Fibonacci hashing
_MASKS = np.array([256**length - 1 for length in range(9)], "<u8")


def split_text(text: str, delimiter: str | None, spaces_separate: bool) -> tuple[Grid, str]:
    """Return the cells and the separator's name. Without `spaces_separate`, `Ann Lee` is one cell."""
    if hint := re.match(r"\"?sep=(.)\"?\n", text):
        text, delimiter = text[hint.end() - 1 :], delimiter or _name_of(hint[1])
    sample = [line for line in text[: 2**16].split("\n")[:300] if line.strip()]
    sample = [line for line in sample if not line.lstrip().startswith(COMMENT_MARKS)] or sample
    if delimiter is None and sample and all(re.match(r'[^,;\t"]+:(\s|$)', line) for line in sample):
        # An adjacency list written as "ann: bob, cy".
        delimiter = "comma" if "," in text else "space"
        text = re.sub(r"(?m)^([^:\n]+):", rf"\1{DELIMITERS[delimiter]}", text)
    delimiter = delimiter or _guess(sample, spaces_separate)
    separator = DELIMITERS.get(delimiter or "", NO_DELIMITER)
    limits.check(text.count("\n"), limits.ROWS, "rows")
    limits.check(text.count(separator) // (3 if separator == " " else 1), limits.CELLS, "cells")
    _check_columns(text, separator)
    builder = GridBuilder()
    if '"' not in text:
        _split_unquoted(text, separator, builder)
    else:
        _split_csv(text, separator, builder)
    return builder.build(), f"{delimiter}-separated text" if delimiter else "text"


def _check_columns(text: str, separator: str) -> None:
    """One long row can be a person and all their contacts. Two in a row are a table."""
    lines = [match[0] for match in islice(re.finditer(r"[^\n]+", text), ROWS_CHECKED)]
    widths = [len(line.split()) if separator == " " else line.rstrip(separator).count(separator) + 1 for line in lines]
    limits.check(max(map(min, pairwise(widths)), default=sum(widths)), limits.COLUMNS, "columns")


def _name_of(separator: str) -> str | None:
    return next((name for name, character in DELIMITERS.items() if character == separator), None)


def _guess(sample: list[str], spaces_separate: bool) -> str | None:
    unquoted = [re.sub(r'"[^"]*"', "q", line) for line in sample]
    words = [line.split() for line in unquoted]
    if words and all(len(row) > 2 and row[2].startswith("{") for row in words):
        return "space"  # networkx writes a dictionary after each pair
    decimals = [
        len(row) > 2 and re.fullmatch(r"[^,;\t]*( \d+,\d+)*\s*", line)
        for row, line in zip(words, unquoted, strict=True)
    ]
    if spaces_separate and sum(map(bool, decimals)) > 0.7 * len(sample) and not re.search("[|]", sample[0]):
        return "space"

    def score(name: str) -> tuple[int, int]:
        counts = [count for line in unquoted if (count := line.count(DELIMITERS[name]))]
        return len(counts), max(Counter(counts).values(), default=0)

    best = max(list(DELIMITERS)[:-1], key=score)
    if _are_full_names(sample):
        return None
    spaced_rows = sum(len(row) > 1 and "\t" not in line for row, line in zip(words, unquoted, strict=True))
    mixed_white_space = best == "tab" and spaces_separate and spaced_rows > 2
    if score(best)[0] and (score(best)[0] >= len(sample) / 2 or not spaced_rows) and not mixed_white_space:
        return best
    if any(headers.is_known(line) for line in sample[:3]):
        return None  # one column, such as "Student name"
    has_header = any(sum(map(headers.is_known, row)) == len(row) > 1 for row in words[:5])
    return "space" if spaces_separate or has_header else None


def _are_full_names(lines: list[str]) -> bool:
    """`Ann Lee` on each line is a list. In pairs of first names, people come at both ends."""
    lines = [line.strip() for line in lines if not is_group_label(line.strip())]
    is_joined = any(re.search(r",\S|[;\t|]|,.*,", line) for line in lines)
    names = [line.replace(",", "").split() for line in lines if kind_of(line) == "name" and not is_joined]
    is_two_names = sum(bool(re.fullmatch(r"\S+ \S+, \S+ \S+", line)) for line in lines) > len(lines) / 2
    if is_two_names or (lines and "," in lines[0] and any(map(headers.is_known, lines[0].split(",")))):
        return False
    first, last = {name[0] for name in names}, {name[-1] for name in names}
    is_varied = min(len(first), len(last)) > min(len(names) / 5, 15)
    return len(names) > max(0.7 * len(lines), 2) and is_varied and len(first & last) < 0.15 * len(first | last)


def _chunks(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        if end - start - _CHUNK > limits.LINE_CHARACTERS:
            line = text.count("\n", 0, start + _CHUNK) + 1
            limits.check(end - start - _CHUNK, limits.LINE_CHARACTERS, "characters on a line", line)
        yield text[start:end]
        start = end


def _split_unquoted(text: str, separator: str, builder: GridBuilder) -> None:
    """Find the cells with array operations: large edge lists are mostly this, and a loop is too slow."""
    done = 0
    for chunk in _chunks(text.replace("\t", " ") if separator == " " else text):
        chunk = chunk.removesuffix("\n")
        data = np.frombuffer(chunk.encode() + b"\n" + bytes(8), np.uint8)
        ends = np.flatnonzero((data == ord(separator)) | (data == ord("\n")))
        lengths = np.diff(ends, prepend=-1) - 1
        kept = lengths > 0 if separator == " " else np.ones(len(ends), bool)
        widths = np.diff(kept.cumsum()[data[ends] == ord("\n")], prepend=0)
        if lengths.max() <= 8:  # each cell fits a word, and only the distinct ones need to become strings
            word_at = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
            words, places = _distinct((word_at[ends - lengths] & _MASKS[lengths])[kept])
            cells = list(map(bytes.decode, words.view("S8").tolist()))
        else:
            cells, places = chunk.replace("\n", separator).split(separator), np.flatnonzero(kept)
        builder.add_cells(cells, places, widths, np.arange(done + 1, done + len(widths) + 1))
        done += len(widths)


def _distinct(words: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The different words, and each one's place among them. Of many, only those that clash in a hash are sorted."""
    if len(words) < 2**16:
        return np.unique(words, return_inverse=True)
    slots = (words * _SCATTER >> np.uint64(64 - _HASH_BITS)).astype(np.intp)
    held, is_used = np.zeros(2**_HASH_BITS, "<u8"), np.zeros(2**_HASH_BITS, bool)
    held[slots], is_used[slots] = words, True
    places, clashes = (np.cumsum(is_used, dtype=np.int32) - 1)[slots], held[slots] != words
    rest, among_rest = np.unique(words[clashes], return_inverse=True)
    places[clashes] = is_used.sum() + among_rest
    return np.concatenate([held[is_used], rest]), places


def _split_csv(text: str, separator: str, builder: GridBuilder) -> None:
    # A quote in a comment opens no field, and padding after a closing quote is no error.
    text = re.sub(r'(?m)^(#|%|//) .*".*$', lambda comment: comment[0].replace('"', "'"), text)
    if separator != " ":
        text = re.sub(rf'(?<=[^"{re.escape(separator)}\n])" +(?={re.escape(separator)}|\n|\Z)', '"', text)
    lines: Iterator[str] = chain.from_iterable(map(io.StringIO, _chunks(text)))
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    done = 0
    while True:
        rows: list[list[str]] = []
        try:
            rows.extend(islice(reader, BATCH_ROWS))
        except csv.Error as error:
            cause = "A field is too long, or a quote" if "limit" in str(error) else "A quote"
            message = f"{cause} is not closed, or text follows its closing quote."
            raise InputError(message, line=done + sum(map(_lines_spanned, rows)) + 1) from None
        if not rows:
            return
        spans = np.ones(len(rows), int) if reader.line_num - done == len(rows) else list(map(_lines_spanned, rows))
        builder.add_batch(rows, done + 1 + np.cumsum(spans) - spans)
        done = reader.line_num


def _lines_spanned(row: list[str]) -> int:
    return 1 + sum(cell.count("\n") for cell in row)
