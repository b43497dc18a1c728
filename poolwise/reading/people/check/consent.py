"""Nobody is tested on a guess about their consent."""

from collections.abc import Iterator

from poolwise.consent import ConsentWord
from poolwise.errors import listed
from poolwise.reading.people.apply.details import consent_key
from poolwise.reading.people.check.finding import Answers, Finding, called
from poolwise.reading.people.propose.consent import is_negated, looks_like_consent, usual_words
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.report import FileReport
from poolwise.reading.tables import headers
from poolwise.reading.tables.columns import Column

ASKED_SINGLY = 6  # more unknown words than this are dates or signatures, which all mean the same
_OPPOSITE: dict[ConsentWord, ConsentWord] = {"yes": "no", "no": "yes", "no answer": "no answer"}


def doubt_key(header: str) -> str:
    return f"not consent: {headers.squeeze(header)}"


def unread_consent(report: FileReport) -> list[str]:
    """For a file that no check has asked about: a graph file, or one that an earlier release read."""
    confirmed = (report.layout and report.layout.confirmed) or ()
    columns = (name for name in (*report.columns, *report.attributes) if name not in report.used)
    is_table = report.has_header or report.attributes
    return [name for name in columns if is_table and looks_like_consent(name) and doubt_key(name) not in confirmed]


def unused_consent(reading: Proposal) -> Iterator[Finding]:
    """Being listed as ignored is not enough, as a proposal lists every column that has no role."""
    layout, table = reading.layout, reading.table
    is_a_list = layout.shape in ("membership", "incidence")
    stated = [name for role, name in reading.given.named() if role != "groups"]
    spoken_for = {column for name in (*stated, layout.consent) for column in table.named(name)}
    for column in (one for one in table.all_columns() if looks_like_consent(one.header) and one not in spoken_for):
        text = f"{called(column)} looks like consent, and is not read as that. Does it say who may be tested?"
        if layout.consent:
            text += f" If {layout.consent!r} does too, make one column of the two."
        elif not is_a_list:
            text += " If so, upload it beside this file, as a list with a row for each person."
        answers = (
            {} if layout.consent or not is_a_list else _ways_to_read(column, column.name, {"consent": column.name})
        )
        yield Finding(doubt_key(column.header), column, text, answers, "It does not say who may be tested", "consent")


def unknown_answers(reading: Proposal) -> Iterator[Finding]:
    if not (name := reading.layout.consent):
        return
    column, known = reading.table.named(name, "consent")[0], (reading.layout.consent_words or {}).get(name, {})
    unknown = sorted(set(map(consent_key, column.distinct)) - known.keys())
    if is_negated(column.header) and not known:
        yield Finding("", column, f"What does a yes in {called(column)} mean?", _ways_to_read(column, name, {}))
    elif unknown:
        words = unknown if len(unknown) > ASKED_SINGLY else unknown[:1]
        meanings = {"They may be tested": "yes", "They have refused": "no", "They have not answered": "no answer"}
        answers = {
            text: {"consent_words": {name: known | dict.fromkeys(words, meaning)}} for text, meaning in meanings.items()
        }
        line = int(column.grid.lines[list(map(consent_key, column.texts)).index(words[0])])
        yield Finding("", column, f"{called(column)} has {listed(words)}. What does that mean?", answers, line=line)


def _ways_to_read(column: Column, name: str, change: Answers) -> Answers:
    usual = usual_words(column)
    opposite = {word: _OPPOSITE[meaning] for word, meaning in usual.items()}
    ways = {
        "Test only those with a yes in it": usual | {"": "no answer"},
        "A yes in it is a refusal; test those with a no or nothing": opposite | {"": "yes"},
    }
    texts = reversed(ways) if is_negated(column.header) else ways
    return {text: change | {"consent_words": {name: ways[text]}} for text in texts}
