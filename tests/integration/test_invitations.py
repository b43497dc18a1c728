"""A colleague joins by a link that works once."""

from datetime import timedelta

import pytest
import time_machine

from service.storage.base import now
from tests.integration.test_people import everything_stored
from tests.support.pages import Visitor, signed_in

PASSWORD = "a phrase of my own"


def invite(api, site, role="enter"):
    made = api.post(f"/sites/{site['id']}/invitations", 201, name="The nurse", role=role)
    return made["link"].removeprefix("http://localhost"), made["id"]


def join(service, link, name="nurse", again=PASSWORD):
    return Visitor(service.app).post(link, form="join", name=name, password=PASSWORD, again=again).status_code


def roles(api, site):
    return {one["user_name"]: one["role"] for one in api.everything(f"/sites/{site['id']}/roles")}


def test_it_works_once_and_only_its_digest_is_stored(service, api, site):
    link, _ = invite(service.user("head", site, "manage"), site)
    assert not any(link.partition("=")[2] in text for text in everything_stored(service).values())
    assert "Join Site" in Visitor(service.app).get(link).text
    assert (join(service, link), join(service, link, "second")) == (303, 404)
    assert roles(api, site) == {"head": "manage", "nurse": "enter"}
    assert Visitor(service.app).sign_in("nurse", PASSWORD).status_code == 303


def test_a_slip_does_not_use_it_up(service, api, site):
    service.user("head", site, "manage")
    link, _ = invite(api, site)
    assert [join(service, link, again="another phrase"), join(service, link, "head"), join(service, link)] == [
        422,
        409,
        303,
    ]


@pytest.mark.parametrize("why", ["expired", "withdrawn", "its sender no longer manages"])
def test_when_it_stops_working(service, api, site, why):
    link, id = invite(service.user("head", site, "manage"), site)
    if why == "withdrawn":
        api.call("DELETE", f"/sites/{site['id']}/invitations/{id}")
    elif why != "expired":
        api.post(f"/sites/{site['id']}/roles", user_name="head", role="view")
    with time_machine.travel(now() + timedelta(8 if why == "expired" else 6)):
        assert join(service, link) == 404


def test_an_existing_user_gains_the_role_and_never_loses_one(service, api, site):
    service.user("colleague", site, "view")
    colleague = signed_in(service, "colleague")
    assert colleague.post(invite(api, site, "summary")[0], form="accept").status_code == 409
    assert colleague.post(invite(api, site, "enter")[0], form="accept").status_code == 303
    assert roles(api, site) == {"colleague": "enter"}
