"""100 drones change from a grid to a ring in virtual time, by nearest places and by name."""

import argparse

import numpy as np
import rig  # noqa: F401
from scipy.spatial.distance import pdist

from sheaf_coordination.scenario.analysis import settled_state
from sheaf_coordination.scenario.generate.nearest import nearest_places
from sheaf_coordination.scenario.generate.write import formation_text
from sheaf_coordination.scenario.parse.load import parse_scenario
from sheaf_coordination.virtual.fleet import VirtualFleet
from sheaf_coordination.virtual.snapshots import agent_configs

FORMING = 15.0
FORMED = 0.1


def change(arguments: argparse.Namespace, *, nearest: bool) -> bool:
    """Fly the change, print what the true positions show, and say whether it was clean."""
    link = {"delay": arguments.delay, "jitter": arguments.delay / 2, "loss": arguments.loss}
    grid, ring = (
        parse_scenario(formation_text(shape, arguments.count, link=link))
        for shape in ("grid", "ring")
    )
    names = [name for name, agent in ring.agents.items() if not agent.pinned]
    flight = ring.agents[names[0]].flight
    fleet = VirtualFleet(agent_configs(grid), np.random.default_rng(arguments.seed))
    fleet.run_until(FORMING)
    present = {name: seen.position for name, seen in fleet.odometry().items()}
    if nearest:
        ring = nearest_places(ring, present)
    for config in agent_configs(ring):
        fleet.agents[config.name].switch(config, 1, fleet.time)
    settled = settled_state(ring)
    places, last = (np.array([at[name][:3] for name in names]) for at in (settled, present))
    closest, flown, error = np.inf, 0.0, np.inf
    while error > FORMED and fleet.time < FORMING + arguments.seconds:
        fleet.run_until(fleet.time + fleet.step)
        seen = fleet.odometry()
        now = np.array([seen[name].position for name in names])
        closest = min(closest, pdist(now / (1.0, 1.0, flight.downwash)).min())
        flown, last = flown + np.linalg.norm(now - last, axis=1).sum(), now
        error = np.linalg.norm(now - places, axis=1).max()
    end = "formed" if error <= FORMED else f"still {error:.2f} m out"
    print(
        f"{'nearest' if nearest else 'by name':8} {end} after {fleet.time - FORMING:.1f} s, "
        f"{flown / len(names):.1f} m flown a drone, closest pair {closest:.2f} m "
        f"of the {flight.min_separation:g} m to keep",
        flush=True,
    )
    return error <= FORMED and closest >= flight.min_separation


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--seconds", type=float, default=120.0, help="the longest to wait")
    parser.add_argument("--delay", type=float, default=0.0)
    parser.add_argument("--loss", type=float, default=0.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--by-name", action="store_true", help="fly it without nearest places too")
    arguments = parser.parse_args()
    clean = change(arguments, nearest=True)
    if arguments.by_name:
        change(arguments, nearest=False)
    return 0 if clean else 1


if __name__ == "__main__":
    raise SystemExit(main())
