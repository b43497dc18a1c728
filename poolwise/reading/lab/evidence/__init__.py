"""What a cell beside a result means. Runs and tables of results share this."""
