"""Plans a generated Flatland railway with mapf-sat and replays the plan in flatland-rl.

    pip install flatland-rl
    python scripts/flatland_replay.py --program target/release/mapf-sat

Exits with 1 unless every train is where the plan says at every step, and arrives on time.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from flatland.envs.agent_utils import EnvAgent
from flatland.envs.line_generators import sparse_line_generator
from flatland.envs.rail_env import RailEnv
from flatland.envs.rail_env_action import RailEnvActions
from flatland.envs.rail_generators import sparse_rail_generator

from flatland_export import column_and_row, to_instance

# A cell at each time, or None off the map.
Track = list[list[int] | None]
STEPS = [(0, -1), (1, 0), (0, 1), (-1, 0)]


def generate(size: int, trains: int, seed: int) -> RailEnv:
    env = RailEnv(
        width=size,
        height=size,
        number_of_agents=trains,
        rail_generator=sparse_rail_generator(max_num_cities=max(2, size // 12)),
        line_generator=sparse_line_generator(),
    )
    env.reset(random_seed=seed)
    return env


def plan(env: RailEnv, program: str, robust: int) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        instance = Path(folder, "railway.json")
        instance.write_text(json.dumps(to_instance(env)), encoding="utf-8")
        command = [program, "solve", str(instance), "--robust", str(robust), "--json"]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)


def action(agent: EnvAgent, track: Track, time: int) -> RailEnvActions:
    """What takes a train from its place at `time` to the next."""
    if time + 1 >= len(track) or (following := track[time + 1]) is None:
        return RailEnvActions.DO_NOTHING
    here = track[time]
    if here is None:
        return RailEnvActions.MOVE_FORWARD
    if here == following:
        return RailEnvActions.STOP_MOVING
    _, heading = agent.current_configuration
    turn = (STEPS.index((following[0] - here[0], following[1] - here[1])) - heading) % 4
    turns = {1: RailEnvActions.MOVE_RIGHT, 3: RailEnvActions.MOVE_LEFT}
    return turns.get(turn, RailEnvActions.MOVE_FORWARD)


def replay(env: RailEnv, tracks: list[Track]) -> str | None:
    """The first difference between the plan and the simulation, if there is one."""
    pairs = list(zip(env.agents, tracks, strict=True))
    for time in range(max(map(len, tracks)) - 1):
        env.step({agent.handle: action(agent, track, time) for agent, track in pairs})
        for agent, track in pairs:
            place = agent.current_configuration and column_and_row(agent.current_configuration[0])
            if time + 2 < len(track) and place != track[time + 1]:
                return f"train {agent.handle} is on {place}, not {track[time + 1]}, at {time + 1}"
    for agent, track in pairs:
        if agent.arrival_time != len(track) - 1:
            return f"train {agent.handle} arrives at {agent.arrival_time}, not {len(track) - 1}"
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description="Replay a mapf-sat plan in flatland-rl.")
    parser.add_argument("--program", default="mapf-sat")
    parser.add_argument("--size", type=int, default=100)
    parser.add_argument("--trains", type=int, default=30)
    parser.add_argument("--robust", type=int, default=1)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--at-once", action="store_true", help="let all trains leave at time 0")
    args = parser.parse_args()
    env = generate(args.size, args.trains, args.seed)
    for agent in env.agents if args.at_once else []:
        agent.earliest_departure = 0
    result = plan(env, args.program, args.robust)
    print(f"{result['status']}, cost {result['cost']}, in {result['seconds']:.2f} s")
    difference = replay(env, result["paths"]) if result["paths"] else "there is no plan"
    if difference:
        sys.exit(difference)
    print(f"all {args.trains} trains arrive in flatland-rl at the planned times")


if __name__ == "__main__":
    main()
