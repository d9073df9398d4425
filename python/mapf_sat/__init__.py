"""Optimal multi-agent path finding: collision-free paths for many agents at the least cost.

>>> cross = ["@.@", "...", "@.@"]
>>> instance = Instance.from_grid(cross, starts=[(0, 1), (1, 0)], goals=[(2, 1), (1, 2)])
>>> result = solve(instance, time_limit=5)
>>> result.status, result.cost, result.lower_bound
('optimal', 5, 5)

A cell is (x, y): the column and then the row, from 0 at the top left.
"""

from ._encoding import Formula, Mdd, Mdds, Meaning, Node
from ._errors import (
    Error,
    InputError,
    InputWarning,
    InternalError,
    InvalidPlanError,
    NotProvenError,
    UnsupportedError,
)
from ._explain import AgentDelay, Explanation, Group, Hotspot, Yield, explain
from ._fleet import Fleet
from ._generate import generate
from ._instance import Instance, Rules, parse, read
from ._native import VERSION as __version__
from ._places import AnyOf, Closed, OnLane, Stop, Vehicle
from ._plans import Player, validate, view
from ._results import read_results
from ._schedule import Action, Forecast, Schedule, schedule
from ._solve import Progress, Proven, Result, certify, solve, verify

__all__ = [
    "Action",
    "AgentDelay",
    "AnyOf",
    "Closed",
    "Error",
    "Explanation",
    "Fleet",
    "Forecast",
    "Formula",
    "Group",
    "Hotspot",
    "InputError",
    "InputWarning",
    "Instance",
    "InternalError",
    "InvalidPlanError",
    "Mdd",
    "Mdds",
    "Meaning",
    "Node",
    "NotProvenError",
    "OnLane",
    "Player",
    "Progress",
    "Proven",
    "Result",
    "Rules",
    "Schedule",
    "Stop",
    "UnsupportedError",
    "Vehicle",
    "Yield",
    "__version__",
    "certify",
    "explain",
    "generate",
    "parse",
    "read",
    "read_results",
    "schedule",
    "solve",
    "validate",
    "verify",
    "view",
]
