"""How well the evidence supports one reading of a table."""

from enum import IntEnum


class Score(IntEnum):
    POSSIBLE = 1  # worth offering, but never taken unasked
    LIKELY = 2  # the values bear it out
    CLEAR = 3  # and so does the header
    CHOSEN = 4
