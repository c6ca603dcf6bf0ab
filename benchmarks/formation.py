"""How well shapes hold on each course, with the carried frame and with `relay: false`.

The error is the worst distance of any drone from its place, relative to the target, by true
positions. `python benchmarks/formation.py [virtual]` leaves out the flights over DDS if told to.
"""

import math
import sys
from importlib.util import find_spec
from multiprocessing import Pool
from pathlib import Path
from tempfile import TemporaryDirectory

import rig  # noqa: F401
from support import courses
from support.courses import BAD_RADIO, errors, piloted, shipped, stock, windy, worst_error
from support.scenarios import edited, saved

from sheaf_coordination import fly_virtual, load_scenario
from sheaf_coordination.scenario.generate.shapes import SHAPES
from sheaf_coordination.scenario.generate.topologies import TOPOLOGIES

START, END = 30, 60
TARGET = "agents.target."
RELAY_OFF = {"flight.relay": False}


def flights():
    """A title, and a function of changes to the scenario that gives the error."""

    def flown(*bodies, start=START, end=END):
        return lambda changes: max(worst_error(edited(b, changes), start, end) for b in bodies)

    yield "moving_uav", flown(shipped("moving_uav"))
    yield "circle", flown(shipped("circle"))
    wide = {TARGET + "path": {"type": "circle", "radius": 17}}
    deep = stock("line", 4, wide, link=BAD_RADIO, topology="chain")
    yield "circle of 17 m, 4 hops, 500 ms, 50% loss", flown(deep)
    for turns in (False, True):
        for name, path in courses.PATHS.items():
            body = stock("v", 5, {TARGET + "path": path, TARGET + "turns": turns})
            yield name + ", turning" * turns, flown(body, start=20, end=END + 20)
    yield "weaving pilot, trail 1.4 s", flown(piloted(1.4))
    yield "weaving pilot, no trail", flown(piloted())
    for speed in (5, 10):
        kinds = [(shape, topology) for shape in SHAPES for topology in TOPOLOGIES]
        bodies = [stock(s, 6, speed=speed, link=None, topology=t) for s, t in kinds]
        yield f"all {len(kinds)} of sheaf new at {speed} m/s", flown(*bodies, start=25, end=30)
    yield "5 x 5 grid, 500 ms, 50% loss: formed after", grid_forms_after
    yield "own wind of up to 1 m/s", flown(windy(shipped("circle")))
    yield "odometry 0.3 s late", flown(shipped("circle", {"trouble.odometry_age": 0.3}))
    if find_spec("rotorpy"):
        models = {f"agents.uav{index}.vehicle": "rotorpy" for index in range(1, 7)}
        yield "RotorPy on the circle", flown(shipped("circle", models), start=20, end=35)
    yield "position_xy at z = 12", lambda changes: courses.rover_error(12.0, changes=changes)


def grid_forms_after(changes):
    """Seconds until it is within 10 cm for good, of 75."""
    body = stock("grid", 25, changes, link=BAD_RADIO)
    last = max(time for time, error in errors(body, 75) if error > 0.1)
    return last if last < 70 else math.inf


def row(index):
    title, error = list(flights())[index]
    # A shape cannot turn, nor a pilot be trailed, without the carried frame.
    plain = "turning" not in title and "trail 1" not in title
    unit = "s" if error is grid_forms_after else "m"
    line = f"{title:<46}{error({}):9.3f} {unit}"
    return line + (f"{error(RELAY_OFF):9.3f} {unit}" if plain else "")


def over_dds(body):
    from support.dds import SHEAF, Observer, stamp_of, started

    seen, places = [], courses.places_of(body)
    with TemporaryDirectory() as folder, Observer(list(body["agents"]), False) as observer:
        scenario = saved(body, Path(folder) / "circle.yaml")
        with started(*SHEAF, "fly", scenario, "--json", "--duration", "inf", echo=False):
            begun = stamp_of(observer.until(lambda: observer.latest.get("/target/odom")))

            def ended():
                flown = stamp_of(observer.latest["/target/odom"]) - begun
                if flown >= START:
                    seen.append(courses.error_of(observer.positions(), places))
                return flown >= END

            observer.until(ended, END + 30)
    return max(seen)


def swap(seed):
    flight = fly_virtual(load_scenario("swap"), duration=25, seed=seed)
    return flight.min_separation, flight.formation_error


if __name__ == "__main__":
    print(f"{'flight':<46}{'carried':>11}{'relay: false':>13}")
    with Pool() as pool:
        for line in pool.imap(row, range(len(list(flights())))):
            print(line, flush=True)
        closest, farthest = zip(*pool.map(swap, range(50)), strict=True)
    print(f"swap, 50 seeds: closest {min(closest):.2f} m, off by {max(farthest):.3f} m at 25 s")
    if "virtual" not in sys.argv:
        with_relay, without = over_dds(shipped("circle")), over_dds(shipped("circle", RELAY_OFF))
        print(f"{'circle, over DDS':<46}{with_relay:9.3f} m{without:9.3f} m")
