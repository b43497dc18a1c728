"""Give the diseases that a typed result or a table names the names that the site's assay has for them."""

from collections.abc import Sequence

from poolwise.errors import InputError, listed
from poolwise.lab.assay import Disease, PcrAssay, same_name
from poolwise.lab.assay_choice import names_it, virus_of
from poolwise.lab.viruses import covers, virus_of_target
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
    if entry.result == "negative" and entry.viruses and (lacking := _not_spoken_of(entry.viruses, assay)):
        raise InputError(f"is negative only for {listed(entry.viruses)}, but the site tests for {listed(lacking)}")
    if entry.result != "positive":
        return entry
    own = {name: _site_name(name, assay) for name in entry.diseases}
    if stated and (unknown := [name for name in own if own[name] is None]):
        raise InputError(f"is positive for {listed(unknown)}, but the site tests for {listed(stated)}")
    names = stated if len(stated) == 1 else list(dict.fromkeys(filter(None, own.values())))
    signals = dict.fromkeys(names) | entry.signals
    return entry.model_copy(update={"diseases": names if stated else entry.diseases, "signals": signals})


def _not_spoken_of(viruses: Sequence[str], assay: PcrAssay) -> list[str]:
    """A target that is named after no known virus could be of any of them."""
    is_panel = len(assay.diseases) > 1
    return [rule.name for rule in assay.rules if (is_panel or virus_of(rule)) and not _is_covered(rule, viruses)]


def _is_covered(disease: Disease, viruses: Sequence[str]) -> bool:
    """It may have a target for each type of its virus."""
    of_targets = filter(None, map(virus_of_target, disease.targets))
    return any(names_it(name, disease) for name in viruses) and all(covers(viruses, virus) for virus in of_targets)


def _site_name(name: str, assay: PcrAssay) -> str | None:
    alike = [rule for rule in assay.rules if same_name(rule.name) == same_name(name)]
    alike = alike or [rule for rule in assay.rules if names_it(name, rule)]
    is_the_only_one = len(assay.diseases) == 1 and virus_of(assay.diseases[0]) is None
    return alike[0].name if len(alike) == 1 else assay.diseases[0].name if is_the_only_one else None
