"""Fill a service with one of every kind of record."""

from tests.support.inboxes import webhook
from tests.support.school import class_list, pupils

PEOPLE = b"person,name,household\n" + b"".join(b"%03d,Pupil %d,H%d\n" % (n, n, n // 3) for n in range(1, 13))
A_SHORT_TERM = {"every": 7, "design": "single", "runs": 2, "test_price": 25, "budget": 10_000, "split_by": "household"}


def fill(api, user_name="lab"):
    """Return the ids, by the name of their URL's collection."""
    site = api.site(PEOPLE, method="hierarchical", max_pool_size=4, retention_days=36_500)
    at_site, graph = f"/sites/{site['id']}", {"graph_id": site["graph_id"]}
    roster = b"person,barcode\n" + b"".join(b"%03d,T%d\n" % (n, n) for n in range(1, 12))
    ids = {
        "sites": site["id"],
        "graphs": site["graph_id"],
        "rosters": api.result(api.upload(f"{at_site}/rosters", roster))["id"],
    }
    day, pools = api.day(site)
    api.post(f"{day}/revisions", no_shows=[pools[1][0]], walk_ins=["012"])
    came = [person for pool in api.pools(api.get(day)).values() for person in pool]
    scan = "".join(f"RK1,A{at},{person}\n" for at, person in enumerate(came, 1))
    ids["rack_scans"] = api.ended(api.upload(f"{day}/rack-scans", scan))["id"]
    api.post(f"{day}/tube-barcodes", pool=1, barcode="TUBE1")
    api.get(f"{day}/plates/1/map.csv")
    run = "sample,target,ct\nTUBE1,N1,\nTUBE1,RP,25\nNTC,N1,\nNTC,RP,\nPC,N1,\nPC,RP,\n"
    api.result(api.upload(f"{day}/result-files", run, targets="N1", control="RP", override="A stale control."))
    ids["runs"] = api.get(f"{day}/runs")["items"][0]["id"]
    api.post(f"{day}/results", results=[{"pool": number, "result": "negative"} for number in pools])
    api.post(f"{day}/results", correct=True, results=[{"pool": 2, "result": "positive"}])
    api.post(f"{day}/plates")
    retests = b"person,result\n" + b"".join(b"%s,pos\n" % person.encode() for person in api.pools(api.get(day))[2])
    job = api.upload(f"{day}/result-files", retests)
    ids |= {"days": api.result(job)["date"], "jobs": job["id"]}
    ids["previews"] = api.ended(api.upload(f"{day}/result-files", b"pool,result\n3,neg\n", preview=True))["id"]
    api.post(f"{day}/scans", key="first-scan", step="result", subject=f"person {pools[3][0]}", result="positive")
    api.post(f"{day}/settlements", pool=3, note="The pool was too dilute.")
    held = api.pools(api.get(day))[1]
    api.post(f"{day}/tube-corrections", tubes=[{"pool": 1, "people": held[1:]}], reason="One tube was dry.")
    api.post(f"{day}/close")
    api.post(f"{day}/told", told=[pools[3][0]])
    api.post(f"{at_site}/people", person="013", label="Pupil 13", groups={"household": ["H1"]})
    api.post(f"{day}/resolutions", kind="tell contacts", note="The nurse has rung round.")
    api.get(f"{day}/reports")
    api.call("PUT", f"{at_site}/letters/positive", json={"text": "{name} was {result}."})
    details = {"consent": "yes", "family": {"email": "home2@example.org"}}
    api.call("PATCH", f"{at_site}/person", params={"person": "002"}, json=details)
    ids["invitations"] = api.post(f"{at_site}/invitations", name="The nurse", role="view")["id"]
    with webhook() as hook:
        destination = api.post(f"{at_site}/destinations", name="Office", url=hook.url, events=["plan-failed"])
        api.result(api.post(f"{at_site}/destinations/{destination['id']}/test"))
    ids["destinations"] = destination["id"]
    ids["plans"] = api.result(api.post("/plans", **graph, method="hierarchical"))["id"]
    ids["studies"] = api.result(api.post("/studies", plan_id=ids["plans"], runs=100))["id"]
    ids["terms"] = api.result(api.post("/terms", **graph, **A_SHORT_TERM))["id"]
    ids["calculations"] = api.result(api.post("/calculations/dilution", **graph, max_pool_size=2))["id"]
    past = "date,person,result\n2026-03-02,001,positive\n2026-03-02,002,negative\n"
    ids["replays"] = api.result(api.upload("/calculations/replay", past, **graph, method="sorted"))["id"]
    ids["users"] = api.post("/users", name=user_name, password="correct horse")["id"]
    ids["tokens"] = api.post(f"/users/{ids['users']}/tokens", name="import")["id"]
    api.post(f"{at_site}/roles", user_name=user_name, role="enter")
    return ids


def fill_loose_records(api):
    """Calculations of the other kinds, and jobs that did not succeed."""
    api.post("/calculations/line?save=true", prevalence=0.03, max_pool_size=4)
    api.post("/calculations/sweep?save=true", prevalence=0.03, omega=[0, 0.5])
    api.post("/calculations/pool-prevalence?save=true", pool_size=5, pools=10, positive_pools=1)
    api.result(api.post("/calculations/simulation", prevalence=0.03, people=1000))
    api.result(api.upload("/calculations/history", b"result\n0\n1\n0\n"))
    api.ended(api.upload("/graphs", b"name,colour\nann,red\n"))
    api.post(f"/jobs/{api.post('/calculations/simulation', prevalence=0.1, people=10**9)['id']}/cancel")


def fill_other_designs(api):
    """A half-worked day of each, at a site that keeps pools within classes."""
    for design in ("three-stage", "overlapping"):
        options = {"design": design, "method": "sorted", "within": "class", "max_pool_size": 12, "prevalence": 0.05}
        day, pools = api.day(api.site(class_list(pupils(classes=2, size=36)), name=design, **options))
        api.post(
            f"{day}/results", results=[{"pool": at, "result": "positive" if at < 3 else "negative"} for at in pools]
        )


def read_everything(api):
    """Every record that the API can reach, by path."""
    of_a_day = ("results", "revisions", "statuses", "runs", "positives")
    found = {path: api.everything(path) for path in ("/users", "/audit")}
    for kind in ("graphs", "plans", "studies", "terms", "calculations", "jobs", "sites"):
        found |= {f"/{kind}/{item['id']}": api.get(f"/{kind}/{item['id']}") for item in api.everything(f"/{kind}")}
    lists = [f"/users/{user['id']}/tokens" for user in found["/users"]]
    lists += [f"/plans/{plan['id']}/pools" for plan in api.everything("/plans")]
    for site in (f"/sites/{site['id']}" for site in api.everything("/sites")):
        lists += [
            f"{site}/{part}" for part in ("days", "plans", "roles", "people", "open", "destinations", "notifications")
        ]
        for day in api.everything(f"{site}/days"):
            lists += [f"{site}/days/{day['date']}/{part}" for part in of_a_day]
        for roster in api.everything(f"{site}/rosters"):
            found[f"{site}/rosters/{roster['id']}"] = api.get(f"{site}/rosters/{roster['id']}")
    return found | {path: api.everything(path) for path in lists}
