"""A script written against release 0.1.0's routes. It works days of every kind that the release could store.

`worked-days-0.1.0.db.gz` is a backup of what it left in that release, and `worked-days-0.1.0.json.gz` what the API
then gave.
"""

PEOPLE = b"person,name,household\n" + b"".join(b"p%02d,Pupil %d,H%d\n" % (n, n, n // 3) for n in range(18))
ROSTER = b"person,barcode,alone\n" + b"".join(b"p%02d,T%d,%s\n" % (n, n, b"yes" * (n > 15)) for n in range(18))


def work_days(api):
    """Return each day's path, by what is special about it. Each has a site of its own."""
    return {work.__name__: work(api, *_planned(api)) for work in (ordinary, unfinished, unexplained, contradicted)}


def _planned(api):
    site = api.site(PEOPLE, method="hierarchical", max_pool_size=3, prevalence=0.05)
    api.result(api.upload(f"/sites/{site['id']}/rosters", ROSTER))
    return site, *api.day(site)


def _enter(api, day, kind, results, **options):
    return api.post(f"{day}/results", results=[{kind: one, "result": word} for one, word in results.items()], **options)


def ordinary(api, site, day, pools):
    _enter(api, day, "pool", {1: "positive"})
    _enter(api, day, "pool", {1: None}, correct=True)
    api.day(site, replan=True)
    api.post(f"{day}/revisions", no_shows=["T0"], walk_ins=[{"person": "guest", "barcode": "G1"}])
    pools = api.pools(api.get(day))
    _enter(api, day, "pool", dict.fromkeys(pools, "negative"))
    _enter(api, day, "pool", {2: "positive"}, correct=True)
    first, second, third = pools[2]
    api.result(api.upload(f"{day}/result-files", f"person,result\n{first},pos\n{second},invalid\n{third},ind\n"))
    _enter(api, day, "person", {second: "negative"})
    assert _enter(api, day, "person", {third: "negative"}, correct=True)["day"]["stage"] == "closed"
    return day


def unfinished(api, _site, day, pools):
    api.post(f"{day}/revisions", no_shows=[*pools[3], pools[1][0]])
    _enter(api, day, "pool", {1: "negative", 2: "positive", 4: "invalid", len(pools): "indeterminate"})
    _enter(api, day, "person", {pools[2][0]: "positive", pools[2][1]: "invalid"})
    return day


def unexplained(api, _site, day, pools):
    _enter(api, day, "pool", dict.fromkeys(pools, "negative") | {1: "positive"})
    _enter(api, day, "person", dict.fromkeys(pools[1], "negative"))
    return day


def contradicted(api, _site, day, pools):
    _enter(api, day, "pool", dict.fromkeys(pools, "negative"))
    _enter(api, day, "person", {pools[1][0]: "positive"})
    return day
