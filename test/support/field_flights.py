"""Flights of the real `sheaf` on real firmware. Each checks itself and gives its figures."""

import itertools
import json
import math
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
import yaml
from support.field import isolated, until, wait_until_armable
from support.field_firmware import standing
from support.scenarios import edited, saved

ROOT = Path(__file__).parents[2]
NAMES = ("uav1", "uav2", "uav3")
STARTS = ((0, 0), (0, 8), (0, -8))
RADIUS, SPEED = 20.0, 2.0
V = {"uav1": (3, 0, 0), "uav2": (9, -6, 0), "uav3": (9, 6, 0)}
WIDE = {"uav1": (3, 0, 0), "uav2": (8, -9, -1), "uav3": (8, 9, 1)}
"""The target's position less each drone's."""
FLIGHTS = {}


def flight(function):
    FLIGHTS[function.__name__] = function
    return function


def fly(name, link):
    """Make one of FLIGHTS in a namespace of its own, and give its figures."""
    code = f"import sys; sys.path[:0] = {[str(ROOT), str(ROOT / 'test')]!r}"
    code += "; from support import field_crazyflies, field_flights; field_flights.main()"
    done = subprocess.run(
        isolated(sys.executable, "-c", code, name, link), capture_output=True, text=True, cwd=ROOT
    )
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-3000:]
    return json.loads(done.stdout.splitlines()[-1])


def main():
    with TemporaryDirectory() as folder:
        began = time.monotonic()
        figures = FLIGHTS[sys.argv[1]](Path(folder), sys.argv[2])
        figures["seconds"] = time.monotonic() - began
    print(json.dumps({key: np.round(value, 3).tolist() for key, value in figures.items()}))


def shipped(stack, places=None, circle=False, changes=None):
    """The stack's shipped scenario, with other places or a target that circles."""
    stack = "mavlink" if stack == "arducopter" else stack
    body = yaml.safe_load((ROOT / f"config/{stack}.yaml").read_text())["/**"]["ros__parameters"]
    for edge in body["edges"].values() if places else ():
        first, second = (places.get(name, (0, 0, 0)) for name in edge["between"])
        edge["potential"]["offset"][:3] = np.subtract(second, first).astype(float).tolist()
    if circle:
        path = {"type": "circle", "radius": RADIUS}
        body["agents"]["target"] |= {"initial": [4.0, 0.0, 5.0, SPEED, 0.0, 0.0], "path": path}
        body["flight"]["geofence"] = [-60.0, -60.0, 0.0, 60.0, 60.0, 30.0]
    return edited(body, changes or {})


class Day:
    """A running `sheaf fly`, and what an onlooker sees of it."""

    def __init__(self, drones, observer, run, path):
        from nav_msgs.msg import Odometry
        from support.dds import lossy, stamp_of, velocity_of

        def note(message):
            at = message.pose.pose.position
            self.target.append((stamp_of(message), at.x, at.y, at.z, *velocity_of(message)))

        self.drones, self.observer, self.run, self.path = drones, observer, run, path
        self.target, self.flying = [], set()
        """``flying`` are the drones that must not hold."""
        observer.node.create_subscription(Odometry, "/target/odom", note, lossy(50))

    def until(self, condition, seconds, what):
        def checked():
            for name in self.flying:
                said = self.observer.status[name]
                assert said["engaged"] == "true", f"false hold: {name}: {said['message']}"
                assert self.drones[name].mode == "ours", f"{name}: {self.drones[name].modes}"
            return condition()

        return self.observer.until(checked, seconds, lambda: f"{what}: {self.observer.summary()}")

    def watch(self, seconds):
        """Let time pass, and give when that began and ended."""
        began = time.time()
        self.until(lambda: time.time() > began + seconds, math.inf, "")
        return began, time.time()

    def verb(self, *words, status=0, **options):
        from support.dds import SHEAF, started

        with started(*SHEAF, *words, echo=False, **options) as run:
            self.until(lambda: run.process.poll() is not None, 600, f"sheaf {words[0]}")
            said = run.stdout() + run.stderr()
        print(f"$ sheaf {' '.join(map(str, words))}\n{said}")
        assert run.process.returncode == status, f"{said}\n{self.observer.summary()}"
        return said

    def take_off(self):
        self.verb("takeoff", "--height", 5)
        for name, drone in self.drones.items():
            assert drone.mode == "ours" and 3.5 < drone.truth[2] < 6.5, (name, drone.truth)

    def engage(self, **options):
        self.verb("engage", **options)
        engaged = lambda name: self.observer.status[name]["engaged"] == "true"  # noqa: E731
        self.until(lambda: all(map(engaged, self.drones)), 5, "engaging")
        self.flying = set(self.drones)

    def form(self, places, seconds=60):
        def formed():
            errors = [self.errors(name, places, time.time() - 0.5) for name in self.flying]
            return all(len(each) and each.max() < 0.6 for each in errors)

        self.until(formed, seconds, "forming")

    def errors(self, name, places, began, ended=math.inf):
        """From its place, by the autopilot's own estimate."""
        rows, target = between(self.drones[name].estimates, began, ended), np.array(self.target)
        if not len(rows) or not len(target):
            return np.empty(0)
        last = target[np.maximum(np.searchsorted(target[:, 0], rows[:, 0]) - 1, 0)]
        there = last[:, 1:4] + last[:, 4:] * (rows[:, :1] - last[:, :1])
        return np.linalg.norm(there - places[name] - rows[:, 1:4], axis=1)

    def closest(self):
        """The least true distance between any two, in the whole day."""
        truths = [np.array(drone.truths) for drone in self.drones.values()]
        times = truths[0][:, 0]
        tracks = [[np.interp(times, t[:, 0], t[:, axis]) for axis in (1, 2, 3)] for t in truths]
        pairs = itertools.combinations(np.array(tracks), 2)
        return min(np.linalg.norm(a - b, axis=0).min() for a, b in pairs)

    def hand_over(self, name):
        """Its pilot flies it up and away, and switches back. Gives the metres flown back."""
        drone = self.drones[name]
        self.flying.discard(name)
        left = drone.estimate
        drone.switch("position")
        drone.sticks = (0, 700, 900, 0)
        self.until(lambda: drone.estimate[2] > left[2] + 3, 20, "the pilot's climb")
        drone.sticks = (0, 0, 500, 0)
        self.until(lambda: drone.speed < 0.15, 20, "the pilot's stop")
        assert self.observer.status[name]["engaged"] == "false"
        assert drone.mode == "position"
        given = drone.estimate
        drone.switch("ours")
        rows = between(drone.estimates, *self.watch(4))
        assert drone.mode == "ours"
        return np.linalg.norm(rows[:, 1:4] - given, axis=1).max()

    def land(self):
        self.flying = set()
        self.verb("land")
        for name, drone in self.drones.items():
            self.until(lambda d=drone: not d.armed, 2, f"{name} disarming")
            assert drone.truth[2] < 0.2

    def cpu(self, seconds):
        """The mean share of a core of the agents, and of the autopilots."""
        processes = [self.run.agent(name) for name in self.drones]
        processes += [psutil.Process(drone.process.pid) for drone in self.drones.values()]
        before = [sum(process.cpu_times()[:2]) for process in processes]
        began, ended = self.watch(seconds)
        after = [sum(process.cpu_times()[:2]) for process in processes]
        return np.subtract(after, before).reshape(2, -1).mean(axis=1) / (ended - began)


def between(rows, began, ended=math.inf):
    return np.array([row for row in rows[-3000:] if began <= row[0] <= ended])


def rms(values):
    return math.sqrt(np.mean(np.square(values)))


@contextmanager
def day_of(folder, link, body, spare=False):
    """Three drones on the ground, and their agents. A ``spare`` fourth has none."""
    from support.dds import SHEAF, Observer, started

    path = saved(body, folder / "field.yaml")
    with (
        standing(folder, link, [*STARTS, *[(0, 30)] * spare]) as drones,
        Observer() as observer,
        started(*SHEAF, "fly", path, "--json", "--out", folder / "out") as run,
    ):
        day = Day(dict(zip(NAMES, drones, strict=False)), observer, run, path)
        day.spare = drones[-1]
        try:
            wait_until_armable(drones)
            grounded = lambda name: observer.value(name, "clock_jumps") >= 0  # noqa: E731
            day.until(lambda: all(map(grounded, NAMES)), 120, "starting")
            day.until(lambda: all(observer.says(name, "ground") for name in NAMES), 30, "a fix")
            assert not any(drone.armed for drone in drones)
            yield day
        except AssertionError:
            for drone in drones:
                print(drone.modes, drone.said[-8:], drone.log.read_text()[-500:])
            raise


@flight
def field_day(folder, link):
    """Take off, circle, reshape, lose one drone to its pilot, get it back, and land."""
    with day_of(folder, link, shipped(link, circle=True)) as day:
        day.take_off()
        day.engage()
        day.form(V)
        circling = day.watch(6)
        day.verb("reshape", saved(shipped(link, WIDE, circle=True), folder / "wide.yaml"))
        day.form(WIDE)
        taken = time.time()
        lunge = day.hand_over("uav3")
        others = [day.errors(name, WIDE, taken) for name in day.flying]
        speed = min(day.drones[name].speed for name in day.flying)
        day.land()
        day.run.ctrl_c()
        day.until(lambda: day.run.process.poll() is not None, 60, "ending")
        figures = {
            "error_rms": rms(np.concatenate([day.errors(name, V, *circling) for name in NAMES])),
            "others_worst": np.concatenate(others).max(),
            "lunge": lunge,
            "closest": day.closest(),
            "pace": day.spare.pace(),
            "exit_status": day.run.process.returncode,
        }
        assert lunge < 0.5 and figures["closest"] > 2.0 and speed > 1.0, figures
        assert figures["others_worst"] < 1.5 and "Traceback" not in day.run.stderr(), figures
    return figures


@flight
def hold(folder, link):
    """A hold from cruising speed, for 50 s, and then a pilot's interlude."""
    with day_of(folder, link, shipped(link, circle=True)) as day:
        day.verb("doctor", day.path, "--timeout", 15)
        day.take_off()
        day.engage()
        day.form(V)
        day.flying = set()
        day.verb("hold")
        day.until(lambda: all(drone.speed < 0.15 for drone in day.drones.values()), 15, "braking")
        span = day.watch(50)
        estimates = [between(drone.estimates, *span)[:, 1:4] for drone in day.drones.values()]
        truths = [between(drone.truths, *span)[:, 1:4] for drone in day.drones.values()]
        away = lambda rows: np.linalg.norm(rows - np.median(rows, axis=0), axis=1).max()  # noqa: E731
        figures = {
            "by_estimate": max(map(away, estimates)),
            "start_to_end": max(math.dist(rows[0], rows[-1]) for rows in estimates),
            "by_truth": max(map(away, truths)),
            "lowest": min(rows[:, 2].min() for rows in truths),
            "lunge": day.hand_over("uav2"),
            "pace": day.spare.pace(),
        }
        assert figures["by_estimate"] < 0.3 and figures["lowest"] > 2.0, figures
        assert figures["lunge"] < 0.5, figures
    return figures


@flight
def mishaps(folder, link):
    """Agents pause for 0.7 s, the fleet reshapes, and one agent is killed."""
    with day_of(folder, link, shipped(link, circle=True)) as day:
        day.take_off()
        day.engage()
        day.form(V)
        paused = time.time()
        for name in NAMES:
            (agent := day.run.agent(name)).send_signal(signal.SIGSTOP)
            time.sleep(0.7)
            agent.send_signal(signal.SIGCONT)
            day.watch(2.5)
        after_pause = max(day.errors(name, V, paused).max() for name in NAMES)
        day.verb("reshape", saved(shipped(link, WIDE, circle=True), folder / "wide.yaml"))
        day.form(WIDE)
        day.flying.discard("uav1")
        day.run.agent("uav1").kill()
        span = day.watch(10)
        orphan = day.drones["uav1"]
        figures = {
            "worst_in_pauses": after_pause,
            "others_worst": max(day.errors(name, WIDE, *span).max() for name in day.flying),
            "others_speed": min(day.drones[name].speed for name in day.flying),
            "orphan_height": orphan.truth[2],
            "closest": day.closest(),
            "pace": orphan.pace(),
        }
        # ArduCopter stays in Guided, and stops.
        assert orphan.mode == ("hold" if "hold" in orphan.MODES else "ours"), orphan.modes
        assert orphan.speed < 0.5 and orphan.truth[2] > 2.0, figures
        assert figures["others_speed"] > 1.0 and figures["closest"] > 2.0, figures
    return figures


@flight
def missing_origins(folder, link):
    """With no origins, nothing arms, and both `takeoff` and `doctor` say why."""
    from support.dds import SHEAF, Observer, started

    body = shipped(link, changes={f"agents.{name}.vehicle.origin": None for name in NAMES})
    path = saved(body, folder / "field.yaml")
    with standing(folder, link, STARTS) as drones, Observer() as observer:
        wait_until_armable(drones)
        day = Day({}, observer, None, path)
        assert "disagree with their GPS" in day.verb("doctor", path, status=1)
        with started(*SHEAF, "fly", path, "--json", "--out", folder / "out"):
            day.until(lambda: all(observer.says(name, "GPS by") for name in NAMES), 60, "refusing")
            assert "disagree with their GPS" in day.verb("takeoff", status=1)
        armed = sum(drone.armed for drone in drones)
    assert not armed
    return {"armed": armed}


def _fly_alone(drone):
    """Take a drone up with no agent, and give the point at which it hovers."""
    drone.go_up(point := drone.estimate + (0, 0, 5))
    return point


def _tracking(folder, link, circle):
    with day_of(folder, link, shipped(link, circle=circle), spare=True) as day:
        point, alone = _fly_alone(day.spare), day.spare
        day.take_off()
        day.engage()
        began, rate = time.time(), SPEED / RADIUS * circle

        def course(now):
            cos, sin = math.cos(turn := rate * (now - began)), math.sin(turn)
            moving = np.array([(sin, 1 - cos, 0), (cos, sin, 0), (-sin, cos, 0)])
            moving *= RADIUS * rate ** np.arange(3)[:, None]
            return point + moving[0], moving[1], moving[2]

        alone.course = course
        day.form(V)
        day.watch(8)
        start, _ = day.watch(45)
        ours = rms(np.concatenate([day.errors(name, V, start) for name in NAMES]))
        rows = between(alone.estimates, start)
        own = rms([math.dist(row[1:4], course(row[0])[0]) for row in rows])
    return {"error_rms": ours, "alone_rms": own, "ratio": ours / own, "pace": alone.pace()}


@flight
def still(folder, link):
    """The formation's error at rest, beside that of a fourth drone on its own controller."""
    return _tracking(folder, link, circle=False)


@flight
def circle(folder, link):
    """The same on a circle of 20 m at 2 m/s."""
    return _tracking(folder, link, circle=True)


@flight
def cpu(folder, _):
    """An agent's CPU over uXRCE-DDS. The checkout in SHEAF_RELEASE then takes the drones."""
    from support.dds import SHEAF, started

    origins = {
        f"agents.{name}.vehicle.origin": [*start, 0]
        for name, start in zip(NAMES, STARTS, strict=True)
    }
    path = saved(shipped("px4", changes={"datum": None, **origins}), folder / "old.yaml")
    release = os.environ["SHEAF_RELEASE"]
    there = {"cwd": release, "env": os.environ | {"PYTHONPATH": release}}
    with day_of(folder, "px4", shipped("px4")) as day:
        day.take_off()
        day.engage()
        day.form(V)
        ours, autopilot = day.cpu(20)
        day.flying = set()
        day.run.ctrl_c()
        day.until(lambda: day.run.process.poll() is not None, 60, "ending")
        with started(*SHEAF, "fly", path, "--json", **there) as day.run:
            # PX4 goes back to Offboard when a heartbeat does.
            day.observer.status.clear()
            day.until(lambda: all(day.observer.says(n, "until") for n in NAMES), 60, "starting")
            day.engage(**there)
            day.flying = set()  # Its false holds are not at issue here.
            theirs, _ = day.cpu(20)
    figures = {"agent_cpu": ours, "release_cpu": theirs, "ratio": ours / theirs}
    return figures | {"autopilot_cpu": autopilot}


@flight
def step(folder, link):
    """Seconds of its own in which one drone makes 63% of a sideways step of 0.5, 1, 2 and 3 m/s."""
    with standing(folder, link, STARTS[:1]) as (drone,):
        wait_until_armable([drone])
        point, times = _fly_alone(drone), []
        until(lambda: drone.estimate[2] > point[2] - 0.3, 60, "climbing")
        for size in (0.5, 1.0, 2.0, 3.0):
            for start, end in ((0.0, size), (size, 0.0)):
                drone.course = lambda _, end=end: (None, (end, 0, 0), (0, 0, 0))
                began = time.time()
                time.sleep(4.0)
                rows = between(drone.estimates, began)
                made = (rows[:, 4] - start) / (end - start) > 0.63
                times.append((rows[made][0, 0] - began) * drone.pace())
    return {"to_63_percent": times, "pace": drone.pace()}


@flight
def stand_in(folder, link):
    """The stand-in that the other tests fly answers as the firmware does."""
    from support.bench import opened_bench
    from support.mavlink_stand_in import MavlinkCopter, Wire
    from support.mavlink_transcript import transcript

    firmware = "ardupilot" if link == "arducopter" else "px4"
    with standing(folder, link, STARTS[:1]) as drones:
        wait_until_armable(drones)
        drones[0].switch("position")
        real = transcript(firmware, 14541, 2, lambda: time.sleep(0.05))
    with opened_bench() as bench:
        wire = Wire()
        copter = MavlinkCopter(bench.node(), wire, (0, 0, 0), system=2, firmware=firmware)
        copter.switch("POSCTL" if copter.px4 else "LOITER")
        ours = transcript(firmware, wire.port, 2, lambda: bench.watch(0.05))
    assert ours == real, {key: (ours[key], real[key]) for key in real if ours[key] != real[key]}
    return {"agreements": len(real)}
