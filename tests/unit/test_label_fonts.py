"""A site's name in the margin of a sheet of labels."""

import pytest

from poolwise.writing.labels import STOCKS, Label, labels_pdf
from tests.support.labels import text_of


def printed(heading):
    """A letter that its font lacks would be read back as another."""
    text = text_of(labels_pdf([Label("P1-001", "Pool 1")], STOCKS["a4"], heading))
    return text.splitlines()[-1].removesuffix(" · page 1 of 1")


@pytest.mark.parametrize("name", ["École", "Szkoła Trường Школа Σχολείο", "学习 臺灣 さくら 서울 5"])
def test_a_name_prints_in_its_own_letters(name):
    assert printed(name) == name


def test_what_no_font_has_is_spelt_in_latin_letters_or_left_out():
    assert printed("भारत\ue000\t5") == "bhart 5"


def test_right_to_left_text_is_spelt_in_latin_letters():
    assert printed("\u202bשלום نور ١٢") == "slvm nwr 12"
