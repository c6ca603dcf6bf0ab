"""A virtual fleet with someone to give it orders."""

import numpy as np
from support.virtual import fleet_of

from sheaf_coordination.flight.orders.giving.commander import Commander
from sheaf_coordination.virtual.channel import VirtualChannel

STALK = ["position", "velocity"]


def chain(count=3, offset=(3, 0, 0), **flight):
    """A target at rest, and drones in their places, each tied only to the one before it."""
    names = ["target", *(f"uav{index}" for index in range(1, count + 1))]
    agents = {
        name: {
            "stalk": STALK,
            "initial": [*np.subtract((0, 0, 5), np.multiply(offset, index)).tolist(), 0, 0, 0],
        }
        for index, name in enumerate(names)
    }
    agents["target"]["pinned"] = True
    edges = {
        f"e{index}": {
            "between": [*ends],
            "restrict": STALK,
            "potential": {"offset": [*offset, 0, 0, 0]},
        }
        for index, ends in enumerate(zip(names, names[1:], strict=False), 1)
    }
    rates = {"update_rate": 10, "broadcast_rate": 10}
    return {"format": 1, "flight": rates | flight, "agents": agents, "edges": edges}


def commanded(body, seed=0, timeout=5.0):
    """The fleet, engaged, and a commander."""
    fleet = fleet_of(body, seed)
    fleet.run_until(2.5)
    channel = VirtualChannel(fleet, np.random.default_rng(seed))
    return fleet, Commander(channel, None, timeout)


def another(commander):
    """Someone who asks now, on the same channel."""
    return Commander(commander.channel, None, commander.timeout)


def engaged(fleet):
    return {name for name, agent in fleet.agents.items() if agent.engaged}
