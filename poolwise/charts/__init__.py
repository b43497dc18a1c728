"""Charts as SVG, each with the data behind it."""
