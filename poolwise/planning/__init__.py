"""Methods that put people into pools."""
