"""Small exports, for reading with no server."""

ASSAY = {"targets": "N1,N2", "control": "RP"}
CONTROLS = "H1,NTC,N1,\nH1,NTC,N2,\nH1,NTC,RP,\nH2,PC,N1,30\nH2,PC,N2,30\nH2,PC,RP,30\n"


def answers(found):
    return {one.sample: one.result for one in found.samples}


def plain(*wells, controls=CONTROLS):
    """Each well is its N1, N2 and RP, all of one sample; None leaves a row out."""
    rows = (
        f"A{at},s,{target},{ct}\n"
        for at, cts in enumerate(wells, 1)
        for target, ct in zip(("N1", "N2", "RP"), cts, strict=True)
        if ct is not None
    )
    return f"well,sample,target,ct\n{''.join(rows)}{controls}"


def export(*wells, **columns):
    """In the layout of Design & Analysis. A well is its name and type, its N1 and RP, and more cells for N1."""
    rows = [["Well", "Sample", "Target", "Task", "Cq", *columns]]
    for at, (name, task, n1, rp, *more) in enumerate(wells, 1):
        rows.append([f"A{at}", name, "N1", task, n1 or "Undetermined", *(more or columns.values())])
        rows.append([f"A{at}", name, "RP", task, rp or "Undetermined", *columns.values()])
    return "".join(",".join(map(str, row)) + "\n" for row in rows)
