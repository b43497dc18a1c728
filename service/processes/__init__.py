"""Start the parts of the service, and keep them running."""
