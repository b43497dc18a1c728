"""What a programme of testing costs over a term, and what it prevents."""
