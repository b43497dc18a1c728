"""Testing sites and their days."""
