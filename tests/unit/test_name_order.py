"""Names sort as their readers expect, and folding never makes one person of two."""

import pytest

from poolwise.days.names import loose_id, loose_name, reading_order


@pytest.mark.parametrize(
    "names",
    [
        "Dan, Đức, Dung, Lucy, Łukasz, Lyn, Oakes, O’Brien, Ødegaard, Olsen, Yen, Zoe",
        "Ann Lee, ann Young, Anna Bell",
        "9B, 10A, 10b, Room 2, Room 11",
        "Гнат, Ґалаґан, Дан, Ђорђе, Егор, Ёлка, Есенин, Євген, Жанна, Ия, Іван, Їжак, Йосип, Јован, Љуба, Юрий, Яна",
        "Άννα, Βασίλης, Γιώργος, Ζωή, Ήρα, Θάνος, Χάρης, Ωραία",
    ],
)
def test_names_sort_in_their_own_alphabet(names):
    assert sorted(names.split(", "), key=reading_order) == names.split(", ")


@pytest.mark.parametrize("pair", [("Đào", "Dao"), ("Łucja", "Lucja"), ("Sæther", "Saether"), ("O'Neil", "ONeil")])
def test_names_that_only_fold_alike_are_two_people(pair):
    assert loose_name(pair[0]) != loose_name(pair[1])


def test_an_id_is_not_folded():
    assert loose_id("Ø1") != loose_id("O1")
