"""A small client for the JSON API."""

import time

from poolwise.samples import synthetic_school

TOKEN = "a-token-for-tests-only"
SCHOOL = synthetic_school().content


def wait_for(condition, seconds=60, ignoring=()):
    deadline, pause = time.monotonic() + seconds, 0.02
    while True:
        try:
            if value := condition():
                return value
        except ignoring:
            pass
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(pause)
        pause = min(1.3 * pause, 0.3)  # asking costs the processes that are waited for


class Api:
    def __init__(self, http, url, token=TOKEN, work=lambda: None):
        """`work` runs queued jobs, where no worker process does."""
        self.http, self.url, self.token, self.work = http, url, token, work

    def with_token(self, token):
        return Api(self.http, self.url, token, self.work)

    def send(self, method, path, headers=None, **details):
        url = self.url + (path if path.startswith("/api/") else f"/api/v1{path}")
        headers = {"Authorization": f"Bearer {self.token}"} | (headers or {})
        return self.http.request(method, url, headers=headers, timeout=90, **details)

    def call(self, method, path, expect=None, **details):
        response = self.send(method, path, **details)
        assert response.status_code == expect if expect else response.ok, (response.status_code, response.text)
        return response.json() if "json" in response.headers.get("Content-Type", "") and response.content else response

    def get(self, path, expect=None, **query):
        return self.call("GET", path, expect, params=query)

    def post(self, path, expect=None, **body):
        return self.call("POST", path, expect, json=body)

    def upload(self, path, content, expect=None, name="file.csv", **options):
        return self.call("POST", path, expect, files={"file": (name, content)}, data=options)

    def job(self, job):
        return self.get(f"/jobs/{job['id']}")

    def ended(self, job, seconds=60):
        self.work()
        return wait_for(lambda: (now := self.job(job))["state"] not in ("queued", "running") and now, seconds)

    def result(self, job, seconds=60):
        ended = self.ended(job, seconds)
        assert ended["state"] == "succeeded", ended
        return self.get(ended["result_url"])

    def graph(self, content=SCHOOL, **options):
        return self.result(self.upload("/graphs", content, 202, **options))

    def site(self, content=SCHOOL, **settings):
        return self.post(
            "/sites", 201, **{"name": "Site", "graph_id": self.graph(content)["id"], "effort": "quick"} | settings
        )

    def day(self, site, **request):
        """Make a plan now. Return the day's path and its pools by number."""
        day = self.result(self.post(f"/sites/{site['id']}/run", 202, **request))
        return f"/sites/{site['id']}/days/{day['date']}", self.pools(day)

    def pools(self, day):
        pools = self.everything(f"/plans/{day['plan_id']}/pools")
        return {pool["pool"]: [member["person"] for member in pool["members"]] for pool in pools}

    def everything(self, path):
        items = []
        while path:
            page = self.get(path)
            items, path = items + page["items"], page["next"]
        return items
