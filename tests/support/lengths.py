"""Which tests `make test` leaves to `make test-long`."""

import pytest

DATABASE_FIXTURES = ("database_url", "running")


def long(*values):
    """A case of a parametrized test."""
    return pytest.param(*values, marks=pytest.mark.long)


def sizes(name, *, short, full):
    return pytest.mark.parametrize(name, [short, long(full)])


def leave_repeats_to_the_long_run(items):
    """A slow test that runs on both databases keeps to SQLite, or to the one that its mark names."""
    tests_on = {}
    for item in items:
        tests_on.setdefault(database_of(item), set()).add(item.function)
    on_both = tests_on.get("sqlite", set()) & tests_on.get("postgresql", set())
    for item in items:
        slow = item.get_closest_marker("slow")
        if slow and item.function in on_both and database_of(item) != slow.kwargs.get("database", "sqlite"):
            item.add_marker(pytest.mark.long)


def database_of(item):
    values = item.callspec.params if hasattr(item, "callspec") else {}
    return next((values[name] for name in DATABASE_FIXTURES if name in values), None)
