"""A script written against release 0.2.0's routes. It works clean days at the lab, and days with slips.

`worked-days-0.2.0.db.gz` is a backup of what it left in that release, and `worked-days-0.2.0.json.gz` what the API
then gave.
"""

from tests.support.days import enter, household_site, pool_ids
from tests.support.lab import play_tecan, quantstudio_export, quantstudio_names, rack_scan, racked

BARCODES = [f"T{home}{n}" for home in "abcd" for n in range(3)]
LAB = {"assay": {"targets": ["N1", "N2"], "control": "RP"}, "positive_wells": ["G12"], "negative_wells": ["H12"]}


def planned(api, **settings):
    site = household_site(api, **settings)
    api.call("PATCH", f"/sites/{site['id']}/lab", json=LAB)
    return site, api.day(site)[0]


def _run_plate(api, day, name, racks):
    wells = play_tecan(api.get(f"{day}/plates/{name}/tecan.gwl").content, racks)
    names = quantstudio_names(api.get(f"{day}/plates/{name}/quantstudio.txt").content)
    positive = [well for well, added in wells.items() if "Tb1" in dict(added)]
    api.result(api.upload(f"{day}/result-files", quantstudio_export(names, positive)))


def by_robot(api):
    """Sealed first, and then scanned a rack at a time."""
    _, day = planned(api)
    api.post(f"{day}/plates/1/seal")
    racks = racked(BARCODES, rows=3, columns=2)
    for rack in ("RK1", "RK2"):
        scan = rack_scan({place: code for place, code in racks.items() if place[0] == rack})
        preview = api.ended(api.upload(f"{day}/rack-scans", scan, preview=True))
        api.call("POST", preview["result_url"])
    _run_plate(api, day, "1", racks)
    api.post(f"{day}/plates")
    _run_plate(api, day, "F1", racks)
    return day


def by_log(api):
    _, day = planned(api)
    api.get(f"{day}/plates/1/map.csv")
    rows = (f"X{at // 4},{barcode},250,OK\n" for at, barcode in enumerate(BARCODES))
    api.result(api.upload(f"{day}/made-pools", "Pool barcode,Sample barcode,Volume,Status\n" + "".join(rows)))
    api.result(api.upload(f"{day}/result-files", "barcode,result\nX0,neg\nX1,neg\nX2,neg\n"))
    return day


def unfinished(api):
    _, day = planned(api)
    api.post(f"{day}/plates/1/seal")
    api.result(api.upload(f"{day}/rack-scans", rack_scan(racked(BARCODES[1:]))))
    enter(api, day, p1="neg", p2="pos")
    return day


def checked_in_late(api):
    day = unfinished(api)
    api.post(f"{day}/check-ins", people=["a0"])
    return day


def shrunk_to_one(api):
    site, day = planned(api)
    api.post(f"{day}/revisions", no_shows=["a0"])
    api.call("PATCH", f"/sites/{site['id']}/person", params={"person": "a1"}, json={"left": True})
    enter(api, day, p1="pos", p2="neg", p3="neg", p4="neg")
    return day


def subpool_too_early(api):
    _, day = planned(api, design="three-stage", method="random", max_pool_size=6)
    api.send("POST", f"{day}/results", json={"results": [{"pool": "1A", "result": "negative"}]})
    return day


def walk_in(api):
    _, day = planned(api)
    api.post(f"{day}/seals", pools=list(pool_ids(api, day)))
    api.post(f"{day}/revisions", walk_ins=["guest"])
    return day


CLEAN = (by_robot, by_log, unfinished, walk_in)
SLIPS = (checked_in_late, shrunk_to_one, subpool_too_early)
