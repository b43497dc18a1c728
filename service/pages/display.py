"""How numbers and times are shown, and what templates may call."""

from datetime import datetime
from typing import Any
from urllib.parse import urlencode

from flask import Flask, g, request

from poolwise.catalogue import TRAITS
from poolwise.days.figures import DayFigures
from poolwise.days.names import own_code, pool_code, short_name, subpool_letters
from poolwise.days.proof import NAMED, ground
from poolwise.days.statuses import POOLING_CAVEAT, REASONS
from poolwise.errors import counted, rounded
from poolwise.lab.plates import grid_of
from poolwise.version import __version__
from poolwise.writing.labels import STOCKS, barcode_path
from service.days import finding, statuses, tube_ids
from service.days.chain import LINK_TITLES
from service.days.identities import exact_id
from service.days.labels import LABELS_PER_FILE
from service.errors import NotFoundError
from service.families.plain_words import long_date
from service.handling import cookie
from service.handling.current import installation, next_url
from service.handling.problems import sign_in_url
from service.jobs.tracking import poll
from service.pages.open_items import open_at, shown_stage, url_of_item
from service.pages.plate_pictures import run_wells
from service.sites.schedule import local_time
from service.storage.base import now
from service.storage.tables import Site


def percent(fraction: float | None, digits: int = 1) -> str:
    if fraction is None:
        return "–"
    while 0 < abs(fraction) < 0.5 * 10.0 ** -(digits + 1) and digits < 4:
        digits += 1
    return f"{100 * fraction + 0.0:.{digits}f}%"


def number(value: float | None, digits: int = 0) -> str:
    return "–" if value is None else f"{value:,.{digits}f}"


def when(moment: datetime, site: Site | None = None) -> str:
    moment = local_time(moment, site) if site else moment
    return f"{moment.day} {moment:%b %Y, %H:%M %Z}"


def start_url() -> str:
    """This page with no search and no cursor."""
    kept = urlencode({name: value for name, value in request.args.items() if name not in ("q", "after")})
    return request.script_root + request.path + f"?{kept}" * bool(kept)


def notes_of_job(id: int) -> str:
    try:
        return " ".join(poll(installation(), g.actor, id).notes)
    except NotFoundError as gone:
        return str(gone)


def install_display(app: Flask) -> None:
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    filters: dict[str, Any] = {
        "percent": percent,
        "number": number,
        "when": when,
        "long_date": long_date,
        "counted": counted,
        "rounded": rounded,
        "from": lambda key, mapping: mapping[key],
    }
    app.jinja_env.filters.update(filters)
    app.jinja_env.globals.update(
        tube_ids=tube_ids,
        barcode_path=barcode_path,
        stage_of=finding.stage_of,
        shown_stage=shown_stage,
        open_at=open_at,
        url_of_item=url_of_item,
        figures_of=DayFigures.model_validate,
        reasons=REASONS,
        designs=TRAITS,
        label_stocks=STOCKS,
        labels_per_file=LABELS_PER_FILE,
        pools_named=statuses.pools_named,
        short_name=short_name,
        subpool_letters=subpool_letters,
        pooling_caveat=POOLING_CAVEAT,
        grid_of=grid_of,
        run_wells=run_wells,
        explain=statuses.explain,
        tube_name=statuses.tube_name,
        exact_id=exact_id,
        link_titles=LINK_TITLES,
        why_uncounted=lambda doubt: ground(NAMED, doubt).text,
        own_code=own_code,
        pool_code=pool_code,
        next_url=next_url,
        start_url=start_url,
        today_in_utc=lambda: now().date(),
        notes_of_job=notes_of_job,
        sign_in_url=sign_in_url,
        seconds_left=cookie.seconds_left,
        idle_minutes_allowed=lambda: installation().settings.idle_minutes,
        version=__version__,
    )
