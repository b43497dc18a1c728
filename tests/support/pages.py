"""Use the pages without a browser."""

import re

from tests.support.api import TOKEN


class Visitor:
    def __init__(self, app):
        self.client = app.test_client()

    def get(self, path, **details):
        return self.client.get(path, **details)

    def post(self, path, **values):
        token = re.search(r'name="csrf_token" value="([^"]+)"', self.get("/sign-in", follow_redirects=True).text)[1]
        return self.client.post(path, data={"csrf_token": token, **values})

    def sign_in(self, name, password="correct horse"):
        return self.post("/sign-in", form="sign-in", name=name, password=password)

    def is_signed_in(self):
        return self.get("/api/v1/sites").status_code == 200

    def copy(self):
        """Someone who has taken the cookie as it is now."""
        thief = Visitor(self.client.application)
        thief.client.set_cookie("poolwise", self.client.get_cookie("poolwise").value)
        return thief


def signed_in(service, name=""):
    """With no name, as the administrator."""
    visitor = Visitor(service.app)
    visitor.sign_in(name, "correct horse" if name else TOKEN)
    return visitor
