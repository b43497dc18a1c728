"""Turn a table and its layout into people, groups and contacts. Nothing here guesses."""
