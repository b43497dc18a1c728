"""A testing day as it happens. The rules are in `poolwise.days`; this stores their records and locks them."""
