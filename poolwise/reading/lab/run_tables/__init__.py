"""An instrument's or a lab's table of wells, as a run."""
