"""From a table to people and contacts. `reading` runs the three steps: `propose`, `check` and `apply` a layout."""
