"""The dashboard, the first upload, templates and the API reference."""

from typing import Any, cast

from apiflask import APIFlask
from flask import Blueprint, Response, current_app

from poolwise.errors import InputError
from poolwise.reading.options import ReadOptions
from poolwise.samples import SAMPLES, TEMPLATES
from service.accounts.roles import roles_of
from service.analyses import graphs
from service.errors import NotFoundError
from service.handling.current import context, session, uploaded_files
from service.handling.downloads import attachment
from service.pages.fields import CONTACT_FILES
from service.pages.forms import BOTH, Field, Form, Values, page, search
from service.pages.jobs import job_url
from service.sites import sites
from service.sites.dashboard import overview
from service.sites.demo import request_demo
from service.storage.base import now
from service.storage.paging import Search

blueprint = Blueprint("home", __name__)


@blueprint.route("/", methods=BOTH)
def dashboard() -> Any:
    upload, sample, demo = Form("upload", [CONTACT_FILES]), Form("sample", [Field("sample", "Sample")]), Form("demo")

    def load_sample(values: Values) -> str:
        if values.get("sample") not in SAMPLES:
            raise InputError("There is no such sample.")
        return job_url(graphs.request_graph(context(), [SAMPLES[values["sample"]]()], ReadOptions()))

    if response := (
        upload.handle(lambda _: job_url(graphs.request_graph(context(), uploaded_files(), ReadOptions())))
        or sample.handle(load_sample)
        or demo.handle(lambda _: job_url(request_demo(context())))
    ):
        return response
    site_page = sites.list_sites(context(), search())
    overviews = [overview(session(), site, now()) for site in site_page.items]
    recent = graphs.list_graphs(context(), Search(limit=5)).items
    user_id = context().actor.user_id
    roles = roles_of(context(), user_id, Search(limit=1000)).items if user_id else []
    return page(
        "home.html",
        summaries=[role for role in roles if not context().actor.may("view", role.site_id)],
        upload=upload,
        sample=sample,
        demo=demo,
        sites=site_page,
        overviews=overviews,
        recent=recent,
    )


@blueprint.get("/templates/<name>.csv")
def template(name: str) -> Response:
    if name not in TEMPLATES:
        raise NotFoundError("There is no such template.")
    return attachment(TEMPLATES[name], f"{name}.csv")


@blueprint.get("/docs")
def api_reference() -> Any:
    return page("api_reference.html", spec=cast(APIFlask, current_app).spec)
