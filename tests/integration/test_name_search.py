"""Names are found with or without their special letters. Ids are found only as they are."""

import pytest
from sqlalchemy import create_engine, literal, select

from service.settings import Settings
from service.storage.paging import Search

FINDS = {
    "Łukasz Søndergaard": ["lukasz", "SONDERGAARD, łukasz", "ŁUKASZ"],
    "Nguyễn Đức": ["duc nguyen", "ĐỨC"],
    "Vie\u0323\u0302t": ["viet", "Việt"],
    "Großschmidt": ["grossschmidt", "GROẞSCHMIDT", "gros"],
    "Strauss": ["strauß"],
    "Kjærgaard Þór": ["kjaergaard thor", "KJÆR", "kja"],
    "Işık İnan": ["isik inan", "IŞIK", "ınan"],
    "O’Brien": ["obrien", "o'brien", "o brien"],
    "Anne-Marie": ["anne marie", "anne–marie"],
    "Пётр Οδυσσέας": ["ПЕТР", "ΟΔΥΣΣΕΑΣ"],
    "김민준 王伟": ["민준", "王"],
    "A]^\\B (100%)": ["a]^\\b", "%", "(100%)"],
}
EVERY_DOUBLE = "aessthijngoedzljnjffiflstaaaoauavayoohvoiouqpdb" * 4


def test_a_search_finds_its_name_and_no_other(database_url):
    engine = create_engine(Settings(database_url=database_url).database)
    with engine.connect() as connection:

        def found(text):
            row = connection.execute(select(*(Search(q=text).finds(names=[literal(name)]) for name in FINDS))).one()
            return [name for name, is_found in zip(FINDS, row, strict=True) if is_found]

        assert {text: found(text) for texts in FINDS.values() for text in texts} == {
            text: [name] for name, texts in FINDS.items() for text in texts
        }
        assert not found(EVERY_DOUBLE)
    engine.dispose()


def boxes(api, people):
    """What the site's people, the day's statuses and the plan's pools each find."""
    site = api.site(people, max_pool_size=2, prevalence=0.03)
    day, _ = api.day(site)
    paths = (f"/sites/{site['id']}/people", f"{day}/statuses", f"/plans/{api.get(day)['plan_id']}/pools")
    return day, lambda text: [len(api.get(path, q=text)["items"]) for path in paths]


@pytest.mark.slow
def test_every_box_folds_names_and_no_ids(api):
    _, found = boxes(api, "id,name,household\nØ1,Łukasz Nowak,a\nØ2,Đức Trần,a\nÉ3,Ann Lee,b\nÉ4,Bo Ek,b\n".encode())
    assert found("lukasz") == found("TRAN duc") == found("ø1") == [1, 1, 1]
    assert found("o1") == found("e3") == [0, 0, 0]


@pytest.mark.slow
def test_every_box_folds_a_name_that_is_the_id(api):
    _, found = boxes(api, "person,household\nŁukasz Nowak,a\nĐức,a\nØ1,b\nBo Ek,b\n".encode())
    assert found("lukasz") == found("duc") == [1, 1, 1]
    assert found("o1") == [0, 0, 0]


@pytest.mark.slow
def test_a_name_that_only_folds_alike_is_offered_and_not_taken(api):
    day, _ = boxes(api, "id,name,household\na1,Łukasz Nowak,a\na2,Bo Ek,a\n".encode())
    refusal = api.post(f"{day}/revisions", 422, no_shows=["nowak lukasz"])
    assert "did you mean" in str(refusal) and "Łukasz Nowak (a1)" in str(refusal)
