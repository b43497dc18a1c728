"""Files of results, held against the day."""

import pytest

from tests.support.days import enter, pool_ids, statuses, tomorrow

pytestmark = pytest.mark.slow  # each test sets up a site and plans a day


def send(api, day, content, **options):
    return api.ended(api.upload(f"{day}/result-files", content, **options))


def test_a_file_that_contradicts_the_day_fails_with_the_cause(api, day):
    first, second = pool_ids(api, day)[1], pool_ids(api, day)[2]
    foreign = "S99" + first[first.index("-") :]
    for content, options, cause in (
        (f"date,pool,result\n{tomorrow(-1)},1,neg\n", {"confirm_date": True}, f"the results for {tomorrow(0)}"),
        (f"date,pool,result\n{tomorrow(1)},1,neg\n", {}, "Confirm that"),
        (f"pool,pool_id,result\n1,{foreign},neg\n", {}, "another site or day"),
        (f"pool,remark,result\n1,{foreign},neg\n", {"pool": "pool"}, "another site or day"),
        (f"pool,pool_id,result\n1,{second},neg\n", {}, "do not belong together"),
        ("person,barcode,result\na0,Ta1,neg\n", {}, "'Ta1' does not belong to 'a0'"),
        ("person,barcode,result\na0,X9,neg\n", {}, "the barcode of 'a0' is 'Ta0'"),
        ("person,name,result\na0,Lio Ash,neg\n", {}, "someone other than 'a0'"),
        ("person,first name,last name,result\na0,Lio,Ash,neg\n", {}, "someone other than 'a0'"),
        ("barcode,name,result\nTa0,Lio Ash,neg\n", {}, "someone other than 'a0'"),
        ("pool,person,result\n2,a0,neg\n", {"person": "person"}, "do not belong together"),
        ("pool,person,result\n2,a0,neg\n", {"pool": "pool"}, "does not belong to '2'"),
        ("sample,result\n1,neg\n", {}, "is '1' a pool"),
    ):
        assert cause in send(api, day, content, **options)["error"], content
    assert api.everything(f"{day}/results") == []
    agreeing = f"date,pool,pool_id,valid,result\n{tomorrow(0)},1,{first},TRUE,neg\n{tomorrow(0)},2,{second},FALSE,neg\n"
    assert "marks 1 result as invalid" in " ".join(send(api, day, agreeing)["notes"])
    assert (statuses(api, day)["a0"], statuses(api, day)["b0"]) == ("presumed negative", "retest")


@pytest.mark.parametrize("header", ["Sample,Result", "Code,Result", "pool,result"])
def test_columns_remembered_from_retests_never_read_pool_numbers_as_people(api, header):
    people = "person,household\n" + "".join(f"{n},{(n - 1) // 3}\n" for n in range(1, 13))
    site = api.site(people, max_pool_size=3, prevalence=0.03)
    first, second = api.day(site)[0], api.day(site, date=tomorrow(8))[0]
    assert send(api, first, header.replace("pool", "who") + "\n1,neg\n2,neg\n", person="1")["state"] == "succeeded"
    ended = send(api, second, f"{header}\n1,pos\n2,neg\n")
    if header == "pool,result":
        assert {one["kind"] for one in api.everything(f"{second}/results")} == {"pool"}
    else:
        assert (ended["question"]["field"], ended["question"]["choices"]) == ("pool", header.split(","))


def test_a_remembered_result_column_does_not_outvote_a_new_disagreement(api, day):
    assert send(api, day, "pool,result,call\n1,neg,pos\n", result="result")["state"] == "succeeded"
    assert send(api, day, "pool,result,call\n2,neg,pos\n")["question"]["field"] == "result"


def test_a_preview_stores_nothing_and_applies_just_what_it_showed(api, day):
    enter(api, day, p1="neg", p2="invalid")
    before = api.get(day), api.everything("/audit")[:1]
    job = send(api, day, "pool,result\n1,pos\n2,neg\n", preview=True)
    preview = api.get(job["result_url"])
    assert [one[:5] for one in preview["entered"]] == [
        ["pool", "1", "correction", "negative", "positive"],
        ["pool", "2", "rerun", "invalid", "negative"],
    ]
    assert ["a0", "Tova Ash", "presumed negative", "retest"] in preview["statuses"]
    assert (api.get(day), api.everything("/audit")[1:2]) == before
    assert api.post(job["result_url"], 409)["field"] == "correct"
    assert api.post(job["result_url"], correct=True)["day"]["figures"]["tests_used"] == 3
    api.post(job["result_url"], 409, correct=True)


def test_a_preview_that_the_day_has_overtaken_is_not_applied(api, day):
    job = send(api, day, "pool,result\n1,neg\n", preview=True)
    enter(api, day, p1="pos")
    assert "has changed since" in api.post(job["result_url"], 409, correct=True)["message"]
    assert statuses(api, day)["a0"] == "retest"


def test_a_preview_shows_its_doubts(api, site, day):
    enter(api, day, p1="pos")
    tuesday, _ = api.day(site, date=tomorrow())
    job = send(api, tuesday, "pool,person,result\n4,,neg\n,a0,neg\n", preview=True)
    preview = api.get(job["result_url"])
    assert "also awaits pool '4'" in preview["date_doubts"][0]
    assert "still due a retest" in preview["date_doubts"][1]
    api.post(job["result_url"], 409)
    assert api.post(job["result_url"], confirm_date=True)["changed"] == 2


def test_sending_a_file_again_does_not_undo_a_correction(api, day):
    content = "barcode,name,result\nTa0,Tova Ash,neg\n"
    assert send(api, day, content)["state"] == "succeeded"
    enter(api, day, correct=True, a0="invalid")
    assert "is already invalid" in send(api, day, content)["error"]
    enter(api, day, repeat=True, a0="neg")
    assert statuses(api, day)["a0"] == "negative"
