"""Graphs, plans, studies and calculations: asking for them, and fetching them."""
