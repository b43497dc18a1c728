"""Reading files: how often it is right or asks, its speed beside networkx, and how its checks grow."""

import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

import poolwise
from benchmarks.measuring import header, in_fresh_process, row, seconds
from poolwise.reading.files.unpack import File
from poolwise.reading.options import FileOptions
from poolwise.reading.people.check import check
from poolwise.reading.people.propose.whole import Proposal, Setting
from poolwise.reading.tables.table import read_table
from tests.support.outcomes import outcome
from tests.support.populations import random_sample

FIRST_SEED, FILES = 30_000, 2_000  # seeds that no test uses


def rates() -> None:
    header("headers", "right, with no question", "a question", "of which no answer is right", "misread or refused")
    for name, parity in (("words", 0), ("nonsense", 1)):
        seeds = range(FIRST_SEED + parity, FIRST_SEED + FILES, 2)
        count = Counter(outcome(random_sample(seed)) for seed in seeds)
        right, unanswerable = count["right"], count["question with no right answer"]
        asked = count["question"] + unanswerable
        row(name, *(f"{part / len(seeds):.1%}" for part in (right, asked, unanswerable, len(seeds) - right - asked)))


def edge_lists(folder: Path) -> None:
    header("edge list", "seconds", "networkx seconds", "times faster", "MiB added", "networkx MiB added")
    setup = "import networkx, poolwise.library"
    idle = in_fresh_process(setup, "pass")[1]
    for rows, separator in ((100_000, " "), (1_000_000, " "), (1_000_000, ","), (5_000_000, " ")):
        path = str(folder / "edges.txt")
        np.savetxt(path, np.random.default_rng(0).integers(rows // 20, size=(rows, 2)), "%d", separator)
        own, other = (
            min(in_fresh_process(setup, work) for _ in range(3))
            for work in (f"poolwise.read({path!r})", f"networkx.read_edgelist({path!r}, delimiter={separator!r})")
        )
        name = f"{rows:,} rows, {rows // 20:,} people, {'commas' if separator == ',' else 'spaces'}"
        row(name, own[0], other[0], other[0] / own[0], round(own[1] - idle), round(other[1] - idle))


def checks(folder: Path) -> None:
    header("a list of 7 columns", "seconds to read", "seconds of checks", "times the row above")
    path, before = folder / "list.csv", 0.0
    for people in (4_000, 40_000, 400_000):
        homes = np.random.default_rng(0).integers(people // 2, size=people)
        rows = (
            f"S{n:07},Pupil {n},C{n // 25},H{home},{n % 60},{'FM'[n % 2]},School {n // 500}\n"
            for n, home in enumerate(homes)
        )
        path.write_text("id,name,class,household,mark,sex,school\n" + "".join(rows))
        taken = seconds(lambda: poolwise.read(path), repeats=1)
        checking = min(_seconds_of_checks(path) for _ in range(2))
        row(f"{people:,} people", taken, checking, checking / before if before else "")
        before = checking


def _seconds_of_checks(path: Path) -> float:
    options = FileOptions()
    proposal = Proposal(read_table(File.at(str(path)), options, "list"), options, Setting())
    start = time.perf_counter()
    list(check(proposal))
    return time.perf_counter() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        edge_lists(Path(name))
        checks(Path(name))
    rates()
