"""Which column says who may be tested, and what its words mean. Only the plainest are taken unasked."""

import re

from poolwise.consent import ConsentWord
from poolwise.reading.layout import ROLES, Layout
from poolwise.reading.people.apply.details import consent_key
from poolwise.reading.people.propose.shapes import shape_of
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column
from poolwise.reading.tables.table import Table

_STEMS = (
    "consent|concent|consnet|consens[oi]\\b|permis[so]|authori[sz]|autori[sz]|agree|approv|waiver|einwillig|zustimm|"
    "einverst|erlaubnis|zgod|toestemm|samty[ck]k|suostum|souhlas|s[uú]hlas|onay|соглас|згод|συναίν|同意|동의|موافق|"
    "đồng ý|\\bopt(ed|s)? ?in\\b|\\b(ok|okay|may|can|allowed)( to)?( be)? (test|swab)|\\ballowed\\b|\\bparticipat"
)
_AGAINST = "\\bopt(ed|s)? ?out|refus|declin|withdr|revo[kc]|widerr|\\bobject(s|ed|ion)\\b|\\b(do ?not|don t|no) test"
_NEGATED = re.compile(rf"{_AGAINST}|\b(no|not|non|without|missing|lacks?|keine?|sin|sans|brak)\b")
_LIKE_CONSENT = re.compile(f"{_STEMS}|{_AGAINST}")
_OF_TESTING = re.compile(r"\b(test|testing|screening|swab|swabbing|enroll?ed)\b")
_OF_SOMETHING_ELSE = re.compile(r"\b(alone|single|individual|result|positive|negative)")
_OF_THE_FORM = re.compile(
    r"^consent(ed)?( (given|signed|received|recorded))? (date|on|by|method|source)$|^date of consent$"
)
_ENDING = re.compile(r"expir|valid (until|to)")
_REMARK = re.compile(
    r"(?i)consent|\bopt(ed|s)?[ -]out|\b(not|n['’]t|no|never)( to| be| more)* (test|swab)|\brefus|changed \w+ mind"
)
_PLAIN = re.compile(
    r"((has|parent|parents|parental|guardian|informed|test|testing|covid|19|pcr|s) )*"
    r"(consent(ed|s)?|einwilligung|consentement|consentimiento|zgoda|toestemming)"
    r"( (given|received|status|to|for|test|testing|y|n|yes|no))*"
)
_WORDS: dict[ConsentWord, str] = {
    "yes": "yes,y,i consent,i agree,i give consent,"
    "true,1,✓,✔,given,granted,consented,consent given,agreed,ja,oui,sí,si,sì,sim,tak",
    "no": "no,n,i do not consent,i do not agree,i do not give consent,false,0,✗,✘,"
    "refused,declined,denied,withdrawn,not given,no consent,opted out,nein,non,nie,nee,não",
    "no answer": "pending,awaiting,not returned,no reply,no response,no answer,tbc",
}
_USUAL = {word: meaning for meaning, words in _WORDS.items() for word in words.split(",")}
_USUAL |= {f"{meaning}, {word}": meaning for word, meaning in _USUAL.items() if word.startswith("i ")}


def looks_like_consent(header: str) -> bool:
    return bool(_LIKE_CONSENT.search(f"{headers.spaced(header)} | {header[:200].casefold()}"))


def may_be_consent(column: Column) -> bool:
    """`Covid testing` is, if its values are yes and no."""
    if looks_like_consent(column.header):
        return True
    header = headers.spaced(column.header)
    if not _OF_TESTING.search(header) or _OF_SOMETHING_ELSE.search(header):
        return False
    return any(word.isalpha() and meaning != "no answer" for word, meaning in usual_words(column).items())


def only_describes_consent(header: str) -> bool:
    """`Consent date` and `Consent given by` say nothing that a column of answers does not."""
    words = headers.spaced(header)
    return bool(_OF_THE_FORM.search(words)) and not is_negated(header) and not ends_consent(header)


def ends_consent(header: str) -> bool:
    return bool(_ENDING.search(headers.spaced(header)))


def speaks_of_refusal(cell: str) -> bool:
    return bool(_REMARK.search(cell))


def is_negated(header: str) -> bool:
    """Under `Opted out`, a yes is a refusal."""
    return bool(_NEGATED.search(re.sub(r"\byes no\b", "", headers.spaced(header))))


def with_consent(table: Table, layout: Layout) -> Layout:
    if layout.consent is None and not layout.source:
        taken = {column for role, name in layout.named() for column in table.named(name, role)}
        aside = set(map(table.has, layout.ignored or ()))
        found = [one for one in table.all_columns() if _is_plain(one) and one not in taken and one.place not in aside]
        if len(found) == 1:
            shape = shape_of(table, layout.replacing(ignored=[*(layout.ignored or ()), found[0].name]))
            layout = layout.replacing(consent=found[0].name, shape=shape) if "consent" in ROLES[shape] else layout
    if not layout.consent:
        return layout
    column, stated = table.named(layout.consent, "consent")[0], (layout.consent_words or {}).get(layout.consent, {})
    usual = {} if is_negated(column.header) else usual_words(column)
    own = {consent_key(word): meaning for word, meaning in stated.items()}
    return layout.amended({"consent_words": {layout.consent: usual | own}})


def usual_words(column: Column) -> dict[str, ConsentWord]:
    """What those of its cells mean that are known, under a header that is not negated."""
    words = sorted(set(map(consent_key, column.distinct)))
    known: dict[str, ConsentWord] = {word: "no answer" for word in words if cells.is_blank(word)}
    return known | {word: _USUAL[word] for word in words if word in _USUAL}


def _is_plain(column: Column) -> bool:
    return bool(_PLAIN.fullmatch(headers.spaced(column.header))) and not is_negated(column.header)
