"""Exceptions. A limit, or an instance without a plan, gives a result and none of these."""

import warnings
from collections.abc import Iterable


class Error(Exception):
    """The base of this module's exceptions."""


class InputError(Error, ValueError):
    """A file cannot be read, or an instance, a solver spec, a number or a model is wrong."""


class UnsupportedError(Error, ValueError):
    """The solver cannot honour the rules, or what is asked for is too large or not there."""


class InvalidPlanError(Error):
    """A plan has a fault of some `kind`, such as "vertex_collision", with `agents` and a `time`."""

    def __init__(self, message: str, kind: str, agents: list[int], time: float | None) -> None:
        super().__init__(message, kind, agents, time)
        self.kind, self.agents, self.time = kind, agents, time

    def __str__(self) -> str:
        return str(self.args[0])


class NotProvenError(Error):
    """A certificate does not prove its claims for this instance and its rules."""


class InternalError(Error):
    """A check of the solver's own work failed. This is a bug."""


class InputWarning(UserWarning):
    """A file has a key that was not used, or an initial plan had to be repaired."""


def warn(messages: Iterable[str]) -> None:
    """For a public function: the warnings point at its caller."""
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=3)
