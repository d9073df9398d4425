"""Seeded instances."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from . import _native
from ._errors import InputError
from ._instance import Instance, Rules
from ._numbers import MOST_U16, MOST_U64, whole

if TYPE_CHECKING:
    from typing_extensions import Unpack


def generate(
    kind: Literal["empty", "random", "rooms", "warehouse", "maze"],
    agents: int = 20,
    *,
    width: int = 32,
    height: int = 32,
    obstacles: float = 0.2,
    feature_size: int | None = None,
    seed: int = 0,
    stops: int = 0,
    goals: int = 1,
    traffic: int = 0,
    **rules: Unpack[Rules],
) -> Instance:
    """The instance that `mapf-sat generate` makes from the same values.

    `obstacles` is the fraction of blocked cells on a random map. `feature_size` is the width of a
    room or a corridor, or the length of a shelf. Each agent gets so many `stops` and a choice of
    so many `goals`, and under `turns=True` a random heading.
    """
    if not 0 <= obstacles < 1:
        raise InputError(f"obstacles must be a fraction, such as 0.2 for 20%, not {obstacles}")
    for name, value in {"agents": agents, "goals": goals, "feature_size": feature_size}.items():
        if value == 0:
            raise InputError(f"{name} must be at least 1")
    size = None if feature_size is None else whole("feature_size", feature_size, MOST_U16)
    asked = {
        "kind": kind,
        "width": whole("width", width),
        "height": whole("height", height),
        "agents": whole("agents", agents),
        "obstacles": obstacles,
        "feature_size": size,
        "seed": whole("seed", seed, MOST_U64),
        "stops": whole("stops", stops, MOST_U16),
        "other_goals": whole("goals", goals, MOST_U16) - 1,
        "turns": bool(rules.get("turns")),
        "traffic": whole("traffic", traffic, MOST_U16),
    }
    return Instance(_native.generate(asked)).with_rules(**rules)
