"""How well the shipped flights hold, watched from outside: over DDS, and in virtual time."""

import rig  # noqa: F401
from support.dds import SHEAF, Observer, stamp_of, started
from support.scenarios import FOLLOWERS, LEADERS, worst_offset

from sheaf_coordination import fly_virtual, load_scenario
from sheaf_coordination.virtual.snapshots import virtual_snapshots

NAMES = ["target", *(f"uav{index}" for index in range(1, 7))]
START, END = 30, 60


def over_dds(name):
    seen = []
    command = [*SHEAF, "fly", name, "--json", "--duration", "inf"]
    with Observer(NAMES, diagnostics=False) as observer, started(*command, echo=False):
        begun = stamp_of(observer.until(lambda: observer.latest.get("/target/odom")))

        def ended():
            flown = stamp_of(observer.latest["/target/odom"]) - begun
            if flown >= START:
                seen.append(observer.positions())
            return flown >= END

        observer.until(ended, END + 30)
    return seen


def in_virtual_time(name):
    return [
        {agent: odometry.position for agent, odometry in frame.odometry.items()}
        for seed in range(5)
        for frame in virtual_snapshots(load_scenario(name), END, seed)
        if frame.time >= START
    ]


if __name__ == "__main__":
    print(f"worst offset from {START} to {END} s, in m: leader-follower, target-leader")
    for name in ("moving_uav", "circle"):
        for how in (over_dds, in_virtual_time):
            seen = how(name)
            worst = (max(worst_offset(at, edges) for at in seen) for edges in (FOLLOWERS, LEADERS))
            print(f"  {name:<11} {how.__name__:<16} " + "  ".join(f"{w:.4f}" for w in worst))
    swaps = [fly_virtual(load_scenario("swap"), duration=20, seed=seed) for seed in range(50)]
    print(
        f"swap, 50 seeds: closest {min(flight.min_separation for flight in swaps):.2f} m,", end=" "
    )
    print(
        f"farthest from its place at 20 s {max(flight.formation_error for flight in swaps):.3f} m"
    )
