"""The usual names of columns."""

import re
import unicodedata
from functools import lru_cache

PAIRS = [
    ("source", "target"),
    ("from", "to"),
    ("case", "contact"),
    ("index", "contact"),
    ("indexcase", "contact"),
    ("src", "dst"),
    ("src", "dest"),
    ("source", "destination"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("fromnode", "tonode"),
    ("ego", "alter"),
    ("i", "j"),
    ("u", "v"),
    ("a", "b"),
    ("person", "contact"),
    ("id", "contact"),
    ("name", "contact"),
    *(
        (stem + one, stem + two)
        for stem in ("id", "person", "node", "name", "user", "badge", "tag", "student", "employee", "vertex")
        for one, two in ("12", "ab")
    ),
]
# In order of preference.
NAMES = {
    "person": "person id student pupil employee staff worker participant patient subject member resident user "
    "child upn badge node email name fullname",
    "label": "label name fullname displayname",
    "first_name": "firstname givenname forename legalforename legalfirstname",
    "last_name": "lastname surname familyname legalsurname legallastname",
    "group": "household family home house address class classroom homeroom form section course team group bubble "
    "cohort pod room dorm dormitory office department dept unit ward crew shift bus route club table tutorgroup "
    "reggroup reg registrationgroup formgroup formclass homegroup advisory flat apartment squad klasse klas classe "
    "clase turma haushalt abteilung groep gruppe groupe grupo sezione seccion hh hhid heading",
    "group_kind": "grouptype groupkind type kind category setting",
    "trait": "sex gender age birthyear yearofbirth dob dateofbirth birthdate birthday phone notes note comment",
    "time": "timestamp time t datetime starttime start begin ts unixtime",
    "date": "date day",
    "end": "endtime end stop",
    "duration": "seconds minutes durationseconds durations durationsec durationminutes durationmin duration",
    "weight": "weight strength count probability risk",
    "barcode": "barcode samplebarcode sample specimen tube tubebarcode accession",
    "alone": "alone testalone symptoms symptomatic exposed exposure",
    "pool": "pool poolbarcode",
    "result": "result testresult poolresult outcome interpretation status positive",
}
_NAMES = {role: names.split() for role, names in NAMES.items()}
# Single letters are as likely to be people as headers, and "positive" to be a result.
_KNOWN = {name for names in (*_NAMES.values(), *PAIRS) for name in names if len(name) > 1} - {"positive"}


@lru_cache(maxsize=65_536)
def squeeze(header: str) -> str:
    """Drop case, spacing, punctuation and accents."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", header).casefold())


def words(header: str) -> list[str]:
    """`ResultDate` and `result_date` are both `result`, `date`."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header)
    return [squeeze(word) for word in re.findall(r"[^\W\d_]+|\d+", parted)]


def spaced(header: str) -> str:
    """Its first words, for a pattern to search."""
    return " ".join(words(header[:200]))


def names_of(role: str) -> list[str]:
    return _NAMES[role]


@lru_cache(maxsize=65_536)
def stem(header: str) -> str:
    """`Student ID` and `student_no` are both `student`."""
    name = squeeze(header)
    return name if name in _KNOWN else re.sub(r"(?<=...)(id|no|number|code)$|(?<=^to)id$", "", name)


def is_known(header: str) -> bool:
    return stem(header) in _KNOWN or is_group(header) or _is_named_person(header)


def is_group(header: str) -> bool:
    return re.sub(r"(name|e?s|\d+)$", "", stem(header)) in _NAMES["group"] or stem(header) in _NAMES["group"]


def _is_named_person(header: str) -> bool:
    return stem(header).endswith("name") and stem(header).removesuffix("name") in _NAMES["person"]


def find(columns: list[str], role: str) -> int | None:
    """The column whose header suits `role` best."""
    stems = [stem(column) for column in columns]
    if role in ("person", "label"):
        stems = ["name" if _is_named_person(column) else stem(column) for column in columns]
    if role == "person":  # `Student ID` beats `Student`
        for place, column in enumerate(columns):
            if stems[place] in _NAMES[role] and stem(column) != squeeze(column):
                return place
    return next((stems.index(name) for name in _NAMES[role] if name in stems), None)


def find_pair(columns: list[str]) -> tuple[int, int] | None:
    stems = [stem(column) for column in columns]
    present = set(stems)
    return next(((stems.index(one), stems.index(two)) for one, two in PAIRS if {one, two} <= present), None)


def find_members(columns: list[str]) -> list[int]:
    """Columns such as `Member 1`, `Member 2` and `Member 3`."""
    numbered = [re.fullmatch(r"(\D+)\d+", squeeze(column)) for column in columns]
    stems = [match and match[1] for match in numbered]
    first = next((name for name in stems if name in _NAMES["person"]), "")
    return [place for place, name in enumerate(stems) if name == first]
