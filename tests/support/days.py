"""A small site, and short ways to work its days."""

from datetime import timedelta

from service.storage.base import now

HOMES = b"person,household\n" + b"".join(
    b"%s%d,%s\n" % (home, n, home) for home in (b"a", b"b", b"c", b"d") for n in range(3)
)
ROSTER = "person,name,barcode\n" + "".join(
    f"{home}{n},{first} {family},T{home}{n}\n"
    for home, family in zip("abcd", ("Ash", "Birch", "Cedar", "Dorn"), strict=True)
    for n, first in enumerate(("Tova", "Lio", "Suki"))
)
CLEARED = ("negative", "presumed negative")


def household_site(api, **settings):
    """Its pools 1 to 4 are the households a to d. Everyone has a name and a standing barcode."""
    site = api.site(HOMES, **{"max_pool_size": 3, "prevalence": 0.03} | settings)
    api.result(api.upload(f"/sites/{site['id']}/rosters", ROSTER))
    return site


def enter(api, day, expect=None, correct=False, repeat=False, confirm_date=False, **results):
    """`p1="neg"` is a pool's result, and `a0="neg"` a person's."""
    entries = [{"pool": name[1:]} if name[0] == "p" else {"person": name} for name in results]
    body = [entry | {"result": result} for entry, result in zip(entries, results.values(), strict=True)]
    return api.post(f"{day}/results", expect, results=body, correct=correct, repeat=repeat, confirm_date=confirm_date)


def statuses(api, day):
    return {row["person"]: row["status"] for row in api.everything(f"{day}/statuses?limit=1000")}


def pool_ids(api, day):
    return {pool["pool"]: pool["pool_id"] for pool in api.everything(f"/plans/{api.get(day)['plan_id']}/pools")}


def tomorrow(days=1):
    return str(now().date() + timedelta(days=days))
