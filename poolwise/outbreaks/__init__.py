"""Simulated outbreaks on a contact graph, and what testing them costs."""
