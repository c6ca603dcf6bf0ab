"""The smallest fleet in which word of the target must be passed on: target, lead, wing."""

from support.scenarios import edited

CHAIN = {("target", "lead"): (3, 0, 0), ("lead", "wing"): (2, 2, 0)}
ENDS = ("target/tie", "lead/tie", "lead/side", "wing/side")
STARTS = {"lead": (-4, 1, 5), "wing": (-7, -3, 4)}
SPEED = 2.0


def chain(changes=None):
    def agent(*initial, **more):
        return {"stalk": ["position", "velocity"], "initial": list(initial), **more}

    def edge(*between):
        potential = {"offset": [*CHAIN[between], 0, 0, 0]}
        restrict = ["position", "velocity"]
        return {"between": list(between), "restrict": restrict, "potential": potential}

    body = {
        "format": 1,
        "flight": {"max_speed": 6.0, "latency": 0.3},
        "agents": {
            "target": agent(0, 0, 5, SPEED, 0, 0, pinned=True),
            **{name: agent(*start, 0, 0, 0) for name, start in STARTS.items()},
        },
        "edges": {"tie": edge("target", "lead"), "side": edge("lead", "wing")},
    }
    return edited(body, changes or {})


def formed(watcher, offsets=CHAIN, lasting=0.5):
    """Wait until every edge is live, and every offset stays within 10 cm."""

    def good():
        return all(watcher.state(end) == "live" for end in ENDS) and watcher.error(offsets) < 0.1

    watcher.settle(good, lasting, 90)
