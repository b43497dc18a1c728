"""What a site has answered about the words and names in its lab's files. A wrong answer must not last unseen."""

from pydantic import BaseModel, Field

from poolwise.reading.options import REMARK_OPTIONS
from service.accounts import audit
from service.accounts.access import fetch_site
from service.context import Context
from service.jobs.states import Kind
from service.storage.tables import Site

_ANSWERS = (*REMARK_OPTIONS, "roles")
_KINDS = (Kind.RESULTS, Kind.POOLS)


class KeptAnswers(BaseModel):
    good_words: list[str] = Field(description="Remarks that are taken to be harmless, as `column=word`.")
    ignore_columns: list[str]
    roles: list[str] = Field(description="Which names are samples or controls; `#` is any number.")
    retest_unknown: bool


def kept_answers(site: Site) -> KeptAnswers:
    """For any layout of results or of a robot's log."""
    kept = [layout["options"] for kind in _KINDS for layout in site.read_options.get(kind, ())]
    lists = {
        name: sorted({one for own in kept for one in own.get(name, ())})
        for name in _ANSWERS
        if name != "retest_unknown"
    }
    return KeptAnswers(**lists, retest_unknown=any(own.get("retest_unknown") for own in kept))


def forget_answers(context: Context, site_id: int) -> KeptAnswers:
    """The next file is asked about again. Results that are in already stay."""
    site = fetch_site(context, site_id, "manage")
    context.session.refresh(site, with_for_update={"key_share": True})
    for kind in site.read_options.keys() & set(_KINDS):
        layouts = [
            layout | {"options": {name: value for name, value in layout["options"].items() if name not in _ANSWERS}}
            for layout in site.read_options[kind]
        ]
        site.read_options = site.read_options | {kind: [layout for layout in layouts if layout["options"]]}
    audit.record(context, "forgot the answers about the lab's files", site_id)
    return kept_answers(site)
