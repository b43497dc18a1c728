"""Take what a contact file or roster says of consent and families into the site's own records."""

import datetime as dt
from collections.abc import Mapping

from poolwise.consent import Answers
from poolwise.errors import counted, listed
from service.context import Context
from service.days import consent
from service.days.withdrawals import apply_consent
from service.sites import addresses
from service.sites.schedule import local_time
from service.storage.tables import Site


def take_details(
    context: Context,
    site: Site,
    kind: consent.FileKind,
    answers: Answers | None,
    families: Mapping[str, Mapping[str, str]],
    now: dt.datetime,
) -> list[str]:
    """Return notes."""
    context.session.flush()
    context.session.refresh(site, ["needs_consent"], with_for_update={"key_share": True})
    addresses.take_from_file(context.session, site.id, kind, families, now)
    if answers is None:
        is_lacking = site.needs_consent and kind == "contact file"
        return ["This file has no consent. The answers on record stand; anyone new needs a yes."] if is_lacking else []
    notes = [] if site.needs_consent else ["From now on, this site tests only those who have a yes for consent."]
    if overruled := consent.take_from_file(context.session, site, kind, answers, now):
        notes.append(
            f"A yes in this file, but a no on record, so not tested: {counted(len(overruled), 'person', 'people')} "
            f"({listed(overruled)}). A manager can change that on their page."
        )
    return notes + apply_consent(context, site, local_time(now, site).date())
