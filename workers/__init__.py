"""The Celery app and its thin tasks: claim a job, call poolwise, store the result."""

import gc

from service.processes import ALLOCATIONS_BETWEEN_COLLECTIONS

gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
