"""Nobody is tested on a guess about their consent."""

from collections.abc import Iterator

from poolwise.consent import ConsentWord
from poolwise.days.folding import fold
from poolwise.days.names import loose_name
from poolwise.errors import listed
from poolwise.reading.people.apply.details import consent_in, consent_key
from poolwise.reading.people.apply.lists import people_in
from poolwise.reading.people.check.finding import Answers, Finding, called, key_of
from poolwise.reading.people.propose.consent import (
    ends_consent,
    is_negated,
    looks_like_consent,
    may_be_consent,
    only_describes_consent,
    speaks_of_refusal,
    usual_words,
)
from poolwise.reading.people.propose.whole import Proposal
from poolwise.reading.report import FileReport
from poolwise.reading.tables import cells, headers
from poolwise.reading.tables.columns import Column, joint_texts

_OPPOSITE: dict[ConsentWord, ConsentWord] = {"yes": "no", "no": "yes", "no answer": "no answer"}


def doubt_key(header: str) -> str:
    return f"not consent: {headers.squeeze(header)}"


def unread_consent(report: FileReport) -> list[str]:
    """For a file that no check has asked about: a graph file, or one that an earlier release read."""
    confirmed = (report.layout and report.layout.confirmed) or ()
    columns = [name for name in (*report.columns, *report.attributes) if name not in report.used]
    if "consent" in report.used.values():
        columns = [name for name in columns if not only_describes_consent(name)]
    is_table = report.has_header or report.attributes
    return [name for name in columns if is_table and looks_like_consent(name) and doubt_key(name) not in confirmed]


def unused_consent(reading: Proposal) -> Iterator[Finding]:
    """Being listed as ignored is not enough, as a proposal lists every column that has no role."""
    layout, table = reading.layout, reading.table
    is_a_list = layout.shape in ("membership", "incidence")
    stated = [name for role, name in reading.given.named() if role != "groups"]
    spoken_for = {column for name in (*stated, layout.consent) for column in table.named(name)}
    columns = [one for one in table.all_columns() if one not in spoken_for]
    if layout.consent:
        columns = [one for one in columns if not only_describes_consent(one.header)]
    for column in (one for one in columns if may_be_consent(one) or (layout.consent and ends_consent(one.header))):
        text = f"{called(column)} looks like consent, and is not read as that. Does it say who may be tested?"
        if layout.consent:
            text += f" If {layout.consent!r} does too, make one column of the two."
        elif not is_a_list:
            text += " If so, upload it beside this file, as a list with a row for each person."
        can_be_read = is_a_list and not layout.consent
        answers = _ways_to_read(column, column.name, {"consent": column.name}) if can_be_read else {}
        yield Finding(doubt_key(column.header), column, text, answers, "It does not say who may be tested", "consent")


def unknown_answers(reading: Proposal) -> Iterator[Finding]:
    if not (name := reading.layout.consent):
        return
    column, known = reading.table.named(name, "consent")[0], (reading.layout.consent_words or {}).get(name, {})
    unknown = sorted(set(map(consent_key, column.distinct)) - known.keys())
    if is_negated(column.header) and not known:
        yield Finding("", column, f"What does a yes in {called(column)} mean?", _ways_to_read(column, name, {}))
    elif unknown:
        words = [word for word in unknown if cells.is_time(word)] or unknown[:1]  # only dates all mean the same
        meanings = {"They may be tested": "yes", "They have refused": "no", "They have not answered": "no answer"}
        answers = {
            text: {"consent_words": {name: known | dict.fromkeys(words, meaning)}} for text, meaning in meanings.items()
        }
        line = int(column.grid.lines[list(map(consent_key, column.texts)).index(words[0])])
        yield Finding("", column, f"{called(column)} has {listed(words)}. What does that mean?", answers, line=line)


def remarks_on_consent(reading: Proposal) -> Iterator[Finding]:
    """A withdrawal is easily written under Notes, with the yes left as it was."""
    layout, table = reading.layout, reading.table
    columns = [one for one in reading.free if one.kind != "email" and not may_be_consent(one)]
    for column in columns:
        if not (remarks := {cell for cell in column.distinct if speaks_of_refusal(cell)}):
            continue
        people = people_in(table.scratch(), layout)[0]
        answers = consent_in(table.scratch(), people, layout)
        rows = [
            row for row, cell in enumerate(column.texts) if cell in remarks and (not answers or answers[people[row]])
        ]
        if rows:
            who = listed([people[row] for row in rows])
            text = f"{called(column)} speaks of consent, for {who}, who would be tested."
            text += " If they may not be, give them a no in a consent column."
            key = key_of("remarks", (f"{people[row]} {column.texts[row]}" for row in rows))
            yield Finding(key, column, text, {}, "They may be tested", line=int(column.grid.lines[rows[0]]))


def responses_taken_for_people(reading: Proposal) -> Iterator[Finding]:
    """A form has a row for each response, under its number or its sender. One child may have a yes and a later no."""
    layout, own, name = reading.layout, reading.own, reading.name
    if not (layout.consent and name and len(own) == 1 and (own[0].is_counter or own[0].kind == "email")):
        return
    is_stamped = any(one.kind == "time" and any(":" in cell for cell in one.sample) for one in reading.free)
    has_repeats = len(set(map(loose_name, joint_texts(name)))) < len(reading.table.grid)
    if is_stamped or has_repeats:
        text = f"Is {called(*own)} each person's own id? A form has it for each response, and someone may answer twice."
        by_name = {f"No: go by {called(*name)}": {"person": layout.label}}
        yield Finding("own ids", own[0], text, by_name, "It is their own id", "person")


def one_name_spelt_two_ways(reading: Proposal) -> Iterator[Finding]:
    """With names for ids, a no under `amelia smith` would not stop the test of `Amelia Smith`."""
    if not reading.layout.consent or reading.name:
        return
    table = reading.table.scratch()
    answers = consent_in(table, people_in(table, reading.layout)[0], reading.layout) or {}
    refusing = {loose_name(fold(person)): person for person, answer in answers.items() if answer is False}
    agreeing = ((person, loose_name(fold(person))) for person, answer in answers.items() if answer and refusing)
    if pairs := [f"{person} / {refusing[key]}" for person, key in agreeing if key in refusing]:
        text = f"These are nearly the same, with a yes and a no: {listed(pairs)}. If each is one person, mend the file."
        yield Finding(key_of("spellings", pairs), None, text, {}, "They are different people")


def _ways_to_read(column: Column, name: str, change: Answers) -> Answers:
    usual = usual_words(column)
    opposite = {word: _OPPOSITE[meaning] for word, meaning in usual.items()}
    ways = {
        "Test only those with a yes in it": usual | {"": "no answer"},
        "A yes in it is a refusal; test those with a no or nothing": opposite | {"": "yes"},
    }
    texts = reversed(ways) if is_negated(column.header) else ways
    return {text: change | {"consent_words": {name: ways[text]}} for text in texts}
