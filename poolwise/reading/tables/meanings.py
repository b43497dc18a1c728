"""What a header suggests that its column holds. The values have the last word."""

from functools import lru_cache
from typing import Literal

from poolwise.reading.tables import headers

Meaning = Literal[
    "id", "person", "name", "first name", "last name", "email", "someone else", "group", "tier", "trait", "counter",
    "key", "barcode", "",
]  # fmt: skip


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_COUNTERS = _set("no nr n num number row rownumber rowid sno srno slno sn serial serialno index line lp lfdnr unnamed0")
_FIRST = _set("first given forename forenames fname vorname prenom voornaam imie fornamn fornavn etunimi roepnaam")
_LAST = _set(
    "last surname lname nachname familienname apellido apellidos cognome sobrenome achternaam nazwisko efternamn "
    "etternavn sukunimi nomdefamille tussenvoegsel"
)
_NAMES = _set("name names label nom nombre nome naam namn navn nimi")
_OTHERS = _set(
    "parent parents guardian carer mother father mum mom dad teacher tutor instructor coach advisor adviser mentor "
    "manager supervisor emergency contact kin spouse doctor physician gp by lehrer leader"
)
_TRAITS = _set(
    "sex gender age birth birthday birthdate dob born phone telephone tel mobile cell fax ext extension sms note notes "
    "comment comments score mark marks points gpa total zip postcode postal locker salary pay height weight password "
    "pin date time timestamp status role title position complete consent ethnicity race language nationality religion "
    "middle nickname preferred initial initials allergy allergies outcome result vaccinated attendance hours risk"
)
_LASTING = _set("sex gender birth dob birthdate birthday born age")
_TIERS = _set("grade year level yeargroup ncyear school campus site building block floor standard std")
_ID_WORDS = _set("id ids no nr num number nummer numero code key ref reference identifier uid uuid guid login username")
_IDS = _set("adno upn uln mrn ssid matricule matricula matrikel matrikelnummer personalnummer dni netid roll pid")
_THINGS = _TIERS | _set("org organisation organization district enrollment enrolment event order term session edge")
_SUBJECTS = _set("person student pupil user member employee staff participant child patient resident")


def is_of_the_subject(header: str) -> bool:
    """`Student ID` is surely the row's own. `Seat code` may be several people's."""
    return headers.squeeze(header) in ("id", "upn") or not _SUBJECTS.isdisjoint(headers.words(header))


def is_lasting_trait(header: str) -> bool:
    return not _LASTING.isdisjoint(headers.words(header))


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning:
    name, words = headers.squeeze(header), set(headers.words(header))
    if name in _COUNTERS or header.strip() == "#":
        return "counter"
    if header == "Sheet" or (headers.is_group(header) and name != "familyname"):
        return "group"
    if words & _OTHERS:
        return "someone else"
    if words & _TRAITS - {"preferred"} or (name.startswith("preferred") and not words & (_FIRST | _LAST)):
        return "trait"
    is_name = bool(words & _NAMES) or name.endswith("name")
    for part, short, usual in (("first name", _FIRST, "first_name"), ("last name", _LAST, "last_name")):
        if (
            name in short
            or name in headers.names_of(usual)
            or (words & short and (is_name or words & short - {"first", "last"}))
        ):
            return "first name" if part == "first name" else "last name"
    if "family" in words and is_name:
        return "last name"
    if headers.stem(header) in headers.names_of("barcode"):
        return "barcode"
    if "email" in name or "mail" in words:
        return "email"
    is_id = bool(words & (_ID_WORDS | _IDS)) or name in _IDS or name.endswith(("username", "nummer", "nr"))
    is_id = is_id or (name.endswith("id") and (header.endswith("ID") or name[:-2] in ("emp", "rec", "record", "stu")))
    if words & _THINGS or any(map(headers.is_group, words)):
        return "tier" if words & _TIERS else "key" if is_id or is_name else ""
    if is_id or (headers.stem(header) != name and headers.stem(header) in headers.names_of("person")):
        return "id"
    return "name" if is_name else "person" if name.removesuffix("s") in headers.names_of("person") else ""
