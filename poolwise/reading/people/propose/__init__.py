"""Suggest each part of a layout that was not given. This may guess: the checks, and the user, have the last word."""
