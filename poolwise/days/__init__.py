"""The rules of a testing day, as pure functions: records in, statuses out. No SQL and no clock."""
