"""Refusals, each with its HTTP status. A plain `InputError` is a 422."""

from poolwise.errors import InputError


class NotSignedInError(InputError):
    status = 401


class ForbiddenError(InputError):
    status = 403


class NotFoundError(InputError):
    status = 404


class ConflictError(InputError):
    status = 409


class TooManyError(InputError):
    status = 429


def status_of(error: InputError) -> int:
    return getattr(error, "status", 422)
