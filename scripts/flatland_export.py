"""Writes a flatland-rl 4.3 environment as a mapf-sat railway instance.

    python scripts/flatland_export.py env.pkl railway.json

Breakdowns, timetabled stops and deadlines are not part of the instance. Trains slower than
one cell a step are refused, since a plan for full speed would not fit them.
"""

import argparse
import json
from pathlib import Path
from typing import Any

from flatland.envs.persistence import RailEnvPersister
from flatland.envs.rail_env import RailEnv

HEADINGS = ["north", "east", "south", "west"]


def column_and_row(position: tuple[int, int]) -> list[int]:
    """Flatland puts the row first."""
    return [int(position[1]), int(position[0])]


def to_instance(env: RailEnv) -> dict[str, Any]:
    """The instance for an environment that has been reset."""
    trains = []
    for agent in env.agents:
        if agent.speed_counter.max_speed != 1:
            raise ValueError(f"train {agent.handle} is slower than one cell a step")
        start, heading = agent.initial_configuration
        target, _ = min(agent.targets)
        trains.append(
            {
                "start": column_and_row(start),
                "heading": HEADINGS[int(heading)],
                "goal": column_and_row(target),
                # A train spends Flatland's first step on getting ready, at the least.
                "earliest_departure": max(1, int(agent.earliest_departure)),
            }
        )
    return {"version": 1, "railway": env.rail.grid.tolist(), "agents": trains}


def main() -> None:
    parser = argparse.ArgumentParser(description="Export a flatland-rl environment.")
    parser.add_argument(
        "environment",
        type=Path,
        help="a .pkl or .mpk file; loading a pickle runs code, so it must be trusted",
    )
    parser.add_argument("output", type=Path, help="the JSON instance to write")
    args = parser.parse_args()
    try:
        env, _ = RailEnvPersister.load_new(str(args.environment))
        args.output.write_text(json.dumps(to_instance(env)) + "\n", encoding="utf-8")
    except (OSError, ValueError) as error:
        parser.exit(2, f"error: {args.environment}: {error}\n")


if __name__ == "__main__":
    main()
