"""What a simulated term counts, and the place of each count in an array."""

TOTALS = (
    "samples", "tests", "infections", "cases_found", "days_at_home",
    "false_positives", "wrong_negatives", "days_to_results", "busiest_day",
)  # fmt: skip
SAMPLES, TESTS, INFECTIONS, FOUND, AT_HOME, FALSE_POSITIVES, WRONG_NEGATIVES, WAITED, BUSIEST = range(len(TOTALS))
