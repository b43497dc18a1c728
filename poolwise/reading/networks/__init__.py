"""Graph formats to people and their contacts."""
