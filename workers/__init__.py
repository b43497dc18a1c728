"""The Celery app and its thin tasks: claim a job, call poolwise, store the result."""
