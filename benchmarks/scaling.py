"""How the time and memory of planning and studies grow."""

import tempfile
from pathlib import Path

from benchmarks.measuring import header, in_fresh_process, row
from benchmarks.reference import campus, reference

WARM = "import poolwise; from poolwise.warm_up import warm_up; warm_up()"


def planning(folder: Path) -> None:
    header("work", "seconds", "peak MiB", "time, against the row above")
    small, large = campus(10_000, folder), campus(100_000, folder)
    hub = folder / "hub.csv"
    hub.write_text(large.read_text() + "".join(f"hub,p{person}\n" for person in range(50_000)))
    email, facebook = (reference(f"graphs/clean/{name}.csv") for name in ("email", "facebook"))
    before = 0.0
    for name, path, call, compare in (
        ("optimized, email", email, "plan(graph, index_cases=3)", False),
        ("optimized, facebook", facebook, "plan(graph, index_cases=3)", False),
        ("optimized, campus 10,000", small, "plan(graph, index_cases=30)", False),
        ("optimized, campus 100,000", large, "plan(graph, index_cases=300)", True),
        ("the same, plus one person with 50,000 contacts", hub, "plan(graph, index_cases=300)", True),
        ("hierarchical, campus 20,000", campus(20_000, folder), "plan(graph, method='hierarchical')", False),
        ("study of email, 100,000 runs", email, "study(graph, method='random', pool_size=10, runs=10**5)", False),
        ("the same, 10,000,000 runs", email, "study(graph, method='random', pool_size=10, runs=10**7)", True),
    ):
        taken, peak = in_fresh_process(f"{WARM}; graph = poolwise.read({str(path)!r})", f"poolwise.{call}")
        row(name, taken, round(peak), taken / before if compare else "")
        before = taken


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        planning(Path(name))
