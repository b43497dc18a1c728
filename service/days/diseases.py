"""Give the diseases that a typed result or a table names the names that the site's assay has for them."""

from collections.abc import Sequence

from poolwise.errors import InputError, listed
from poolwise.lab.assay import PcrAssay, same_name
from poolwise.lab.viruses import virus_of_target
from poolwise.reading.lab.results import ResultEntry
from service.days.identities import refusal
from service.days.ledger import Ledger
from service.days.matching import place
from service.storage.tables import Site


def assay_of(site: Site) -> PcrAssay | None:
    stated = (site.lab or {}).get("assay")
    return PcrAssay.model_validate(stated) if stated else None


def diseases_of(site: Site) -> list[str]:
    assay = assay_of(site)
    return [disease.name for disease in assay.diseases] if assay else []


def with_site_names(ledger: Ledger, entries: Sequence[ResultEntry]) -> list[ResultEntry]:
    """A run was read with the assay, so its entries have them already."""
    assay = assay_of(ledger.session.get_one(Site, ledger.day.site_id))
    found, problems = [], []
    for entry in entries:
        try:
            found.append(entry if entry.readings or assay is None else _renamed(entry, assay))
        except InputError as error:
            problems.append(f"{place(entry)}{entry.subject!r} {error}")
    if problems:
        raise InputError(refusal(problems), field="diseases")
    return found


def _renamed(entry: ResultEntry, assay: PcrAssay) -> ResultEntry:
    stated = [disease.name for disease in assay.diseases]
    if entry.result == "negative" and 0 < len(entry.viruses) < len(stated):
        raise InputError(f"is negative only for {listed(entry.viruses)}, but the site tests for {listed(stated)}")
    if entry.result != "positive":
        return entry
    own = {name: _site_name(name, [rule.name for rule in assay.rules]) for name in entry.diseases}
    if stated and (unknown := [name for name in own if own[name] is None]):
        raise InputError(f"is positive for {listed(unknown)}, but the site tests for {listed(stated)}")
    names = list(dict.fromkeys(filter(None, own.values())))
    if len(stated) == 1:
        names = stated
    return entry.model_copy(update={"diseases": names if stated else entry.diseases, "signals": dict.fromkeys(names)})


def _site_name(name: str, known: Sequence[str]) -> str | None:
    virus = virus_of_target(name)
    alike = [one for one in known if same_name(one) == same_name(name)]
    alike = alike or [one for one in known if virus and virus_of_target(one) == virus]
    return alike[0] if len(alike) == 1 else None
