"""Numbers on their way to the native part, which would refuse a bad one without naming it.

A number out of range raises InputError. What is no number at all raises TypeError, as is usual.
"""

import operator
import sys
from numbers import Real
from typing import Any

from ._errors import InputError

MOST_U16, MOST_U32, MOST_U64 = 2**16 - 1, 2**32 - 1, 2**64 - 1


def whole(name: str, value: Any, most: int = sys.maxsize) -> int:
    """A whole number from 0 to `most`. It may be given as a float, such as 2e9."""
    number: Any = value if isinstance(value, Real) else operator.index(value)
    if not 0 <= number <= most or number % 1 or int(number) > most:
        raise InputError(f"{name} must be from 0 to {most} and whole, not {value}")
    return int(number)


def real(name: str, value: Any) -> Any:
    """Refuses an int that is too large for a float. The native part checks all else."""
    if isinstance(value, int) and abs(value) > sys.float_info.max:
        raise InputError(f"{name} is too large")
    return value
