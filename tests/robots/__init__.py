"""Worklists, run on the software that robots use. The `scripts` run in an environment of their own."""
