"""Consent and a family's address, as a list gives them."""

import pytest

import poolwise
from poolwise.graph import ContactGraph
from tests.unit.reading.test_people import question_of

NAMES = ["Tova Ash", "Lio Birch", "Suki Cedar", "Noor Dorn", "Bao Elm", "Ines Fir"]


def pupils(header, *cells):
    rows = (f"P{n},{name},{n // 3 + 1}A,{cells[n % len(cells)]}\n" for n, name in enumerate(NAMES))
    return f"id,name,class,{header}\n" + "".join(rows)


def allowed(reading):
    return " ".join(reading.graph.to_test() or ["everyone"])


def planned(graph, **options):
    return " ".join(sorted(one for pool in poolwise.plan(graph, method="sorted", **options).pools for one in pool))


@pytest.mark.parametrize("header", ["Consent", "Parental consent", "consent_given", "Consent (Y/N)", "Einwilligung"])
@pytest.mark.parametrize("cells", [("Yes", "No", ""), ("y", "N", "pending"), ("TRUE", "FALSE", "n/a"), (1, 0, "-")])
def test_only_a_yes_is_tested(read, header, cells):
    assert allowed(read(pupils(header, *cells))) == "P0 P3"


def test_the_others_are_named_and_still_count_as_contacts(read):
    graph = read(pupils("Consent", "Yes", "No", "")).graph
    plan = poolwise.plan(graph, method="sorted")
    assert (graph.size, len(graph.pairs), plan.summary.people) == (6, 6, 2)
    assert "with a no on consent: 2 people ('P1', 'P4')" in plan.summary.notes[0]
    assert "with no answer on consent: 2 people ('P2', 'P5')" in plan.summary.notes[1]


def test_neither_a_roster_nor_a_test_alone_gets_round_it(read):
    graph = read(pupils("Consent", "Yes", "No", "")).graph
    assert planned(graph, roster=["P0", "P1", "stranger"], alone=["P4"]) == "P0"


def test_a_rosters_no_counts_against_the_lists_yes(read, tmp_path):
    (roster := tmp_path / "roster.csv").write_text("id,consent\nP0,no\nP1,yes\nP2,yes\nP3,\n")
    assert planned(read(pupils("Consent", "Yes", "No", "")).graph, roster=roster) == "P2 P3"


def test_studies_count_only_those_who_are_tested(read):
    assert poolwise.study(read(pupils("Consent", "Yes", "No")), method="sorted", runs=100).people == 3


def test_a_list_in_which_nobody_agrees_is_refused(read):
    with pytest.raises(poolwise.InputError, match="nobody has a yes"):
        planned(read(pupils("Consent", "No")).graph)


@pytest.mark.parametrize("header", ["Photo consent", "Permission", "Opted out", "No consent", "OK to test", "Согласие"])
def test_a_column_that_looks_like_consent_is_asked_about(read, header):
    content = pupils(header, "Yes", "No", "")
    question = question_of(read, content)
    assert f"{header!r} looks like consent" in str(question)
    assert {allowed(read(content, **one.options)) for one in question.rivals} == {"P0 P3", "P1 P2 P4 P5", "everyone"}


def test_listing_it_as_ignored_is_no_answer(read):
    assert "looks like consent" in str(question_of(read, pupils("Consent", "Y", "N"), layout={"ignored": ["Consent"]}))


def test_a_negated_header_is_asked_about_even_when_it_is_named(read):
    assert "What does a yes" in str(question_of(read, pupils("Refused", "Yes", "No"), consent="Refused"))


@pytest.mark.parametrize("word", ["x", "2", "Yes - saliva only", "2026-09-01"])
def test_an_unknown_answer_is_asked_about_with_its_line(read, word):
    content = pupils("Consent", "Yes", word, "No")
    question = question_of(read, content)
    assert "Line 3" in str(question)
    assert {allowed(read(content, **one.options)) for one in question.rivals} == {"P0 P1 P3 P4", "P0 P3"}


def test_any_column_can_be_named(read):
    assert allowed(read(pupils("Form in", "Y", "N", "N"), consent="Form in")) == "P0 P3"


def test_the_answers_may_come_in_a_file_of_their_own(read):
    assert allowed(read(pupils("sex", "F", "M"), "id,consent\nP0,yes\nP1,no\nP4,yes\nP4,no\nP5,yes\n")) == "P0 P5"


def test_a_familys_address_is_kept_and_not_previewed(read):
    header = "Parent email,Mother mobile,Father mobile,Emergency contact phone"
    reading = read(pupils(header, "home@example.org,07700 900001,07700 900002,07700 900003", ",,,"))
    graph = ContactGraph.from_bytes(reading.graph.to_bytes())
    assert {kind: own["P0"] for kind, own in graph.families.items()} == {
        "email": "home@example.org",
        "phone": "07700 900001; 07700 900002",
    }
    assert reading.report.files[0].first_rows[0][3:6] == ["(hidden)"] * 3


def test_the_printed_layout_reads_the_same(read):
    content = pupils("Consent,Parent email,Address", "Yes,a@example.org,1 Mill Lane", "No,b@example.org,2 Mill Lane")
    first = read(content, groups="class,Address")
    again = read(content, layout=first.report.layout).graph
    assert again.to_bytes() == first.graph.to_bytes()
    assert again.families["address"]["P1"] == "2 Mill Lane"


def test_a_yes_and_no_column_about_testing_is_asked_about(read):
    assert "looks like consent" in str(question_of(read, pupils("Covid testing", "Yes", "No")))
    assert allowed(read(pupils("Testing day", "Mon", "Tue"), groups="class")) == "everyone"


def test_a_remark_against_a_yes_is_asked_about_and_so_is_the_next(read):
    first = pupils("Consent,Notes", "Yes,", "Yes,", "No,No consent yet", "Yes,", "Yes,Mum withdrew consent", "Yes,")
    question = question_of(read, first)
    assert "Line 6: 'Notes' speaks of consent, for 'P4'" in str(question)
    (answer,) = question.rivals
    assert allowed(read(first, **answer.options)) == "P0 P1 P3 P4 P5"
    assert "'P0'" in str(question_of(read, first.replace("Yes,\n", "Yes,Do not test\n", 1), **answer.options))


def test_a_forms_second_response_is_not_a_second_child(read):
    responses = [*((name, "Yes") for name in NAMES), (NAMES[0], "No")]
    content = "ID,Start time,Name,Child's name,Class,Consent\n" + "".join(
        f"{n},2026-09-0{n} 08:15,Parent {'ABCDEFG'[n - 1]},{name},{NAMES.index(name) // 3 + 1}A,{answer}\n"
        for n, (name, answer) in enumerate(responses, 1)
    )
    question = question_of(read, content)
    assert "each person's own id" in str(question)
    tested = [set(read(content, **one.options).graph.to_test() or ()) for one in question.rivals]
    assert set(NAMES[1:]) in tested


def test_a_yes_and_a_no_under_two_spellings_are_asked_about(read):
    content = "name,class,consent\n" + "".join(f"{name},{n // 3 + 1}A,yes\n" for n, name in enumerate(NAMES))
    assert "Tova Ash / Tová Ash" in str(question_of(read, content + "Tová Ash,1A,no\n"))


def test_an_address_under_a_court_order_is_asked_about(read):
    content = pupils("Parent email,Court order", *["a@example.org,No"] * 5, "b@example.org,Yes")
    question = question_of(read, content)
    assert "Line 7: 'Court order' may bar someone" in str(question)
    assert [bool(read(content, **one.options).graph.families) for one in question.rivals] == [False, True]


def test_the_date_and_signer_of_a_consent_need_no_question_but_its_expiry_does(read):
    cells = "Yes,2026-09-01,Mother", "No,2026-09-02,Father"
    assert allowed(read(pupils("Consent,Consent date,Consent given by", *cells))) == "P0 P2 P4"
    assert "'Valid until'" in str(question_of(read, pupils("Consent,Valid until,Consent given by", *cells)))


def test_an_answer_about_dates_covers_no_other_word(read):
    content = pupils("Consent", "2026-09-01", "2026-09-02", "Mum said stop")
    assert any("; They have refused" in one.description for one in question_of(read, content).rivals)
