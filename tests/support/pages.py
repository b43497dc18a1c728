"""Use the pages without a browser."""

import re

from tests.support.api import TOKEN


class Visitor:
    def __init__(self, app):
        self.client = app.test_client()

    def get(self, path, **details):
        return self.client.get(path, **details)

    def post(self, path, **values):
        token = re.search(r'name="csrf_token" value="([^"]+)"', self.get("/sign-in").text)[1]
        return self.client.post(path, data={"csrf_token": token, **values})

    def sign_in(self, name, password="correct horse"):
        return self.post("/sign-in", form="sign-in", name=name, password=password)


def signed_in(service, name=""):
    """With no name, as the administrator."""
    visitor = Visitor(service.app)
    visitor.sign_in(name, "correct horse" if name else TOKEN)
    return visitor
