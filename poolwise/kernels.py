"""What compiled loops share: the compiler settings, random numbers and bit counting."""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])
THREADS = 2  # fixed, not the number of cores, so that a seed gives one plan on any machine
_SETTINGS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_STEP = 0x9E3779B97F4A7C15


def kernel(function: Function) -> Function:
    """Compile a loop: cached on disk, and without the GIL so that leases keep renewing.

    Kernels allocate nothing. That lets us turn off reference counting, which otherwise costs
    more than the work in small inner functions.
    """
    try:
        return numba.njit(cache=True, nogil=True, **_SETTINGS)(function)
    except RuntimeError:  # there is nowhere to write a cache, so each process compiles for itself
        return numba.njit(nogil=True, **_SETTINGS)(function)


def inline(function: Function) -> Function:
    """Compile a step that is called once per random number or move."""
    return numba.njit(forceinline=True, **_SETTINGS)(function)


def template(function: Function) -> Function:
    """Compile a loop that is given its step. It is pasted into each caller, which can then be cached."""
    return numba.njit(inline="always", **_SETTINGS)(function)


class Stream(IntEnum):
    """Separate uses of one seed, so that no plan is scored on the outbreaks it was trained on."""

    CALIBRATION = 0
    TRAINING = 1
    SEARCH = 2
    SIZING = 3
    SCORING = 4
    SHUFFLE = 5
    MISSING_CONTACTS = 6
    DILUTION = 7
    FITTING = 8
    TERMS = 9
    REDRAWS = 10


def random_state(seed: int, *path: int) -> np.ndarray:
    """Return the generator state spawned from `seed` along `path`."""
    # A whole cache line, so that threads never share one; only the first word is used.
    return np.random.SeedSequence(seed, spawn_key=path).generate_state(16, np.uint64)


@inline
def _mixed(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def random_bits(state: np.ndarray) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood 2014)."""
    state[0] += np.uint64(_STEP)
    return _mixed(state[0])


@inline
def bits_at(key: np.uint64, place: int) -> np.uint64:
    """One draw of the stream that starts at `key`, whatever was drawn before it."""
    return _mixed(key + np.uint64(place + 1) * np.uint64(_STEP))


@inline
def to_fraction(bits: np.uint64) -> float:
    """Map random bits into (0, 1), both ends excluded."""
    return (np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@inline
def fraction_at(key: np.uint64, place: int) -> float:
    return to_fraction(bits_at(key, place))


@inline
def random_fraction(state: np.ndarray) -> float:
    return to_fraction(random_bits(state))


@inline
def random_below(state: np.ndarray, bound: int) -> int:
    return int(random_fraction(state) * bound)


@intrinsic
def _popcount(_context: Any, _word: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.uint64), generate


popcount: Callable[[np.uint64], int] = cast(Any, _popcount)
wide: Callable[[int], int] = cast(Any, np.int64)  # a step is compiled anew for each width of its arguments
