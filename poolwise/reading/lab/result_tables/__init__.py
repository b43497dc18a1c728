"""A table with one verdict for each pool or person, and what else its rows say."""
