"""Tables to people, their groups and their contacts."""
