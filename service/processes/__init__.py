"""Start the parts of the service, and keep them running."""

# Python's default of 700 has it search for garbage again and again while the libraries load.
ALLOCATIONS_BETWEEN_COLLECTIONS = 50_000
