import pytest

from poolwise.errors import InputError
from poolwise.reading.money import read_money, write_money


@pytest.mark.parametrize(
    ("typed", "value"),
    [("£25", 25), ("2,50 €", 2.5), ("$12,000", 12_000), ("12 000", 12_000), ("1.250,75", 1250.75), ("0.125", 0.125)],
)
def test_an_amount_is_read_as_it_was_meant(typed, value):
    assert read_money(typed, "budget") == value


@pytest.mark.parametrize(
    ("typed", "cause"), [("12.000", "two ways"), ("12k", "not an amount"), ("5%", "not an amount")]
)
def test_an_unclear_amount_is_refused(typed, cause):
    with pytest.raises(InputError, match=cause):
        read_money(typed, "budget")


@pytest.mark.parametrize("value", [1.125, 12_000.0, 0.5, 123_456_789.25])
def test_what_is_written_is_read_back(value):
    assert read_money(write_money(value), "budget") == value
