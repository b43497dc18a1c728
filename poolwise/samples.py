"""Files to try the product on, and templates to fill in."""

import random

from poolwise.reading.files.unpack import File
from poolwise.writing.spreadsheets import csv_lines

TEMPLATES = {
    "people": "person,name,household,class\n1001,Pupil one,H1,5A\n1002,Pupil two,H1,3B\n1003,Pupil three,H2,5A\n",
    "contacts": "source,target,minutes\n1001,1002,120\n1001,1003,15\n1004,,\n",
    "badge-log": "time,id1,id2\n2026-03-02 09:00:00,1001,1002\n2026-03-02 09:00:20,1001,1002\n",
    "roster": "person,barcode,test alone\n1001,T0001,\n1002,T0002,yes\n",
    "pool-results": "pool,result\n1,negative\n2,positive\n",
    "retest-results": "person,result\n1001,negative\n1002,positive\n",
    "past-results": "date,person,result\n2026-03-02,1001,negative\n2026-03-02,1002,positive\n",
    "courses": "course,day,log10_load,symptom_day\nA,2,3,5\nA,4,8,\nA,14,3,\nB,3,3,\nB,5,7,\nB,12,3,\n",
    "history": "result\nnegative\nnegative\npositive\n",
}


def karate_club() -> File:
    """Zachary's karate club (1977), from networkx, numbered from 1 as in the paper."""
    import networkx as nx

    rows = ((one + 1, other + 1) for one, other in nx.karate_club_graph().edges)
    return File("karate-club.csv", "".join(csv_lines(("source", "target"), rows)).encode())


def synthetic_school(pupils: int = 300, seed: int = 0) -> File:
    """A made-up school: classes of 25, and households of one to three siblings."""
    rng = random.Random(seed)
    households = [home for home in range(1, pupils + 1) for _ in range(rng.choice((1, 1, 2, 2, 3)))][:pupils]
    rng.shuffle(households)
    rows = (
        (f"S{number + 1:03}", f"H{home}", f"{number // 50 + 1}{'AB'[number // 25 % 2]}")
        for number, home in enumerate(households)
    )
    return File("synthetic-school.csv", "".join(csv_lines(("person", "household", "class"), rows)).encode())


SAMPLES = {"karate": karate_club, "school": synthetic_school}
