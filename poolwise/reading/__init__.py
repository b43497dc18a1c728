"""One reading layer for every file: contacts, rosters, results and histories."""
