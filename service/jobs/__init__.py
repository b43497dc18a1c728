"""Jobs. SQL is the record; the broker is only a doorbell."""
