"""Forests, a doorway and a crowd over seeds, by true positions, and what far obstacles cost.

`python benchmarks/obstacles.py [SEEDS [COURSE ...]]`. The method is in
test/support/obstacle_courses.py.
"""

import sys
import time
from functools import partial
from multiprocessing import Pool

import rig  # noqa: F401
from support.obstacle_courses import crowd, doorway, fly, forest
from support.virtual import fleet_of

COURSES = {
    "forest": forest,
    "large_forest": partial(forest, drones=25, trees=100),
    "doorway": doorway,
    "crowd": crowd,
}


def run(course, seed):
    return fly(COURSES[course](seed), seed)


def cost_of_far_obstacles():
    """The same 100 trees, alone and with 9,900 more that stand 100 m and farther to the side."""
    fleets = []
    for count in (100, 10_000):
        body = forest(0, trees=100)
        for index in range(count - 100):
            at = [3.0 * (index % 100), 100.0 + 3 * (index // 100)]
            body["obstacles"][f"far{index}"] = {"type": "cylinder", "at": at, "radius": 0.3}
        fleets.append(fleet_of(body))
    seconds = [0.0, 0.0]
    for end in range(1, 51):
        for index, fleet in enumerate(fleets):
            begun = time.process_time()
            fleet.run_until(end)
            seconds[index] += time.process_time() - begun
    print(f"CPU time with 10,000 obstacles against 100: {seconds[1] / seconds[0]:.2f} times")


def main(seeds="100", *courses):
    print("course        runs  least clearance  closest/min_separation  breaches  formed  faults")
    with Pool() as pool:
        for course in courses or COURSES:
            outcomes = pool.map(partial(run, course), range(int(seeds)), chunksize=1)
            bad = [o for o in outcomes if o.clearance < 0.5 or o.separation < 1]
            print(
                f"{course:<13}{len(outcomes):>5}{min(o.clearance for o in outcomes):>15.2f} m"
                f"{min(o.separation for o in outcomes):>24.2f}{len(bad):>10}"
                f"{sum(o.error < 0.1 for o in outcomes):>8}{sum(o.faults for o in outcomes):>8}",
                flush=True,
            )
            for outcome in outcomes:
                if outcome in bad or outcome.error >= 0.1 or outcome.faults:
                    print("  ", outcome, flush=True)
    if not courses:
        cost_of_far_obstacles()


if __name__ == "__main__":
    main(*sys.argv[1:])
