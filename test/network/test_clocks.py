"""No two hosts agree on the time, by any of their clocks."""

import signal
import sys
import time
from pathlib import Path

import pytest

pytest.importorskip("rclpy")

from rosgraph_msgs.msg import Clock
from support import testbed
from support.testbed_chain import CHAIN, ENDS, chain, formed
from support.testbed_fleet import FAKETIME, fleet_on_testbed

if reason := testbed.why_not() or (not FAKETIME and "wall clocks are set with libfaketime"):
    pytest.skip(reason, allow_module_level=True)

CLOCK = Path(testbed.__file__).with_name("testbed_clock.py")
UPTIMES = {"target": 600, "lead": 4000}
FAST = 1.002  # Twenty times the drift of a poor crystal.


@pytest.fixture(scope="module")
def launched():
    """The target and the lead run on steady clocks, and the wing on a /clock of its own."""
    with fleet_on_testbed(chain(), delay=0.2, loss=0.1, uptimes=UPTIMES) as (fleet, watcher):
        fleet.set_wall_clock("target", 7)
        fleet.set_wall_clock("lead", -3)
        clock = fleet.run("wing", sys.executable, CLOCK, "/wing/clock", 100_000, FAST)
        watcher.listen(Clock, "/wing/clock")
        fleet.start("target")
        fleet.start("lead")
        fleet.start("wing", clock="/wing/clock")
        yield fleet, watcher, clock


def median_error(watcher, seconds):
    errors = sorted(watcher.sample(seconds, lambda: watcher.error(CHAIN)))
    return errors[len(errors) // 2]


def reading(watcher):
    stamp = watcher.latest["/wing/clock"].clock
    return stamp.sec + stamp.nanosec * 1e-9


def lead_of_the_wings_clock(watcher):
    """Over this process's, by the reading that came quickest."""
    return max(watcher.sample(2, lambda: reading(watcher) - time.monotonic())), time.monotonic()


def test_clocks_that_differ_and_drift_give_the_same_formation(launched):
    fleet, watcher, _ = launched
    watcher.until(lambda: watcher.positions() and "/wing/clock" in watcher.latest, 60)
    early, begun = lead_of_the_wings_clock(watcher)
    formed(watcher, lasting=2)
    assert median_error(watcher, 3) < 0.05
    late, ended = lead_of_the_wings_clock(watcher)
    assert late - early > 0.3 * (FAST - 1) * (ended - begun)
    assert [watcher.minutes_ahead(name) for name in watcher.names] == [7, -3, 0]
    for name, uptime in UPTIMES.items():
        offsets = Path(f"/proc/{fleet.agents[name].process.pid}/timens_offsets").read_text()
        assert offsets.split()[:2] == ["monotonic", str(uptime)]
    for end in ("lead/tie", "wing/side"):
        assert 0.17 < watcher.value(end, "age") < 1.0


@pytest.mark.parametrize(("minutes", "step"), [(60, signal.SIGUSR1), (-60, signal.SIGUSR2)])
def test_clocks_that_jump_give_the_same_formation(launched, minutes, step):
    fleet, watcher, clock = launched
    formed(watcher)
    jumps = watcher.value("wing", "clock_jumps")
    fleet.set_wall_clock("lead", minutes)
    fleet.set_wall_clock("target", -minutes)
    clock.process.send_signal(step)
    errors = []

    def jumped():
        errors.append(watcher.error(CHAIN))
        walls = [watcher.minutes_ahead(name) for name in ("lead", "target")]
        return walls == [minutes, -minutes] and watcher.value("wing", "clock_jumps") > jumps

    watcher.until(jumped)
    # Longer than it would take a deaf agent to give up on its neighbours.
    errors += watcher.sample(3, lambda: watcher.error(CHAIN))
    assert [watcher.state(end) for end in ENDS] == ["live"] * len(ENDS)
    # A jump takes up to one update's 50 ms with it, which is 10 cm at this speed, for 8 s. The
    # jump of the test before may still count.
    assert sorted(errors)[len(errors) // 2] < 0.25
    formed(watcher, lasting=1)
    assert watcher.value("lead", "clock_jumps") == 0
