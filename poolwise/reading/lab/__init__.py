"""Lab files to results."""
