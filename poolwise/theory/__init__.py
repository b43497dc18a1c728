"""Pooled testing without a graph: the testing line, assay errors and estimates."""
