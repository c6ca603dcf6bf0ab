"""One flight over a link with 30% loss and 200 ms of delay, to which one fault after another comes.

Each test starts from the formation, and leaves the fleet able to form again.
"""

import itertools
import math
import signal
import sys
import time
from pathlib import Path

import pytest

pytest.importorskip("rclpy")

import psutil
from geometry_msgs.msg import TwistStamped
from rcl_interfaces.srv import SetParametersAtomically
from support import testbed
from support.dds import SHEAF, lossy, stamp_of
from support.scenarios import saved, scenario_of
from support.testbed_chain import CHAIN, ENDS, SPEED, STARTS, chain, formed
from support.testbed_fleet import fleet_on_testbed

from sheaf_coordination.ros.transport.parameters import to_messages
from sheaf_coordination.scenario.slices.write import slice_parameters

if reason := testbed.why_not():
    pytest.skip(reason, allow_module_level=True)

DELAY, LOSS, RATE = 0.2, 0.3, 20
FLOOD = Path(testbed.__file__).with_name("testbed_flood.py")


@pytest.fixture(scope="module")
def launched():
    """The agents start last first, each once the one before it is waiting for it."""
    with fleet_on_testbed(chain(), delay=DELAY, loss=LOSS) as (fleet, watcher):
        fleet.start("wing")
        watcher.until(lambda: watcher.state("wing/side") == "unheard", 60)
        fleet.start("lead")
        watcher.until(lambda: watcher.says("wing", "until it hears the target"), 90)
        waiting = {name: watcher.latest[f"/{name}/odom"].pose.pose.position for name in STARTS}
        fleet.start("target")
        yield fleet, watcher, waiting


@pytest.fixture
def flying(launched):
    fleet, watcher, _ = launched
    formed(watcher)
    yield fleet, watcher
    fleet.network.partition()
    fleet.network.lose(LOSS)


def at_rest(watcher, *names):
    watcher.settle(lambda: all(watcher.speed(name) < 0.02 for name in names), 0.5)


def test_agents_may_start_in_any_order(launched, flying):
    _, watcher, waiting = launched
    for name, place in waiting.items():
        assert math.dist((place.x, place.y, place.z), STARTS[name]) < 2
        assert watcher.speed(name) == pytest.approx(SPEED, abs=0.2)


def test_the_link_really_loses_and_delays_and_the_formation_holds(flying):
    fleet, watcher = flying
    formed(watcher, lasting=2)

    def received():
        before = watcher.status["lead/tie"]
        watcher.until(lambda: watcher.status["lead/tie"] is not before)
        return sum(watcher.value(end, "received") for end in ENDS[1:3]), time.monotonic()

    first, begun = received()
    readings = watcher.sample(5, lambda: (watcher.error(CHAIN), watcher.value("lead/tie", "age")))
    last, ended = received()
    errors, ages = zip(*readings, strict=True)
    offered, carried = fleet.network.frames()
    assert carried / offered == pytest.approx(1 - LOSS, abs=0.05)
    assert 0.45 < (last - first) / (2 * RATE * (ended - begun)) < 0.85
    assert DELAY - 0.02 < min(ages) < 2 * DELAY
    assert sorted(errors)[len(errors) // 2] < 0.1


def test_a_lone_drone_stops_and_rejoins_smoothly(flying):
    fleet, watcher = flying
    fleet.network.partition("wing")
    watcher.until(lambda: watcher.state("lead/side") == watcher.state("wing/side") == "silent")
    heard = watcher.value("wing/side", "received")
    at_rest(watcher, "wing")
    assert watcher.says("wing", "until it hears a neighbour")
    assert watcher.value("wing/side", "received") == heard
    # Were the silent edge still in the sum, it would be dragging the lead back.
    watcher.until(lambda: watcher.error({("target", "lead"): CHAIN["target", "lead"]}) < 0.1)
    assert watcher.error(CHAIN) > 1
    fleet.network.partition()
    seen = []

    def note():
        seen.append((stamp_of(watcher.latest["/wing/odom"]), watcher.speed("wing")))
        return watcher.error(CHAIN) < 0.1

    watcher.until(note, 60)
    limits = scenario_of(fleet.body).agents["wing"].flight
    track = list(dict(seen).items())
    assert max(speed for _, speed in track) <= limits.max_speed + 0.01
    for (before, slow), (after, fast) in zip(track, track[10:], strict=False):
        assert abs(fast - slow) <= 1.25 * limits.max_acceleration * (after - before)


def test_a_team_without_the_target_stops_in_shape(flying):
    fleet, watcher = flying
    fleet.network.partition("target")
    watcher.until(lambda: all(watcher.says(name, "until it hears the target") for name in STARTS))
    at_rest(watcher, "lead", "wing")
    assert watcher.state("wing/side") == "live"
    assert watcher.error({("lead", "wing"): CHAIN["lead", "wing"]}) < 0.1
    watcher.until(lambda: watcher.says("target", "until a drone follows"))
    at_rest(watcher, "target")


def test_a_killed_agent_rejoins_from_where_its_vehicle_is(flying):
    fleet, watcher = flying
    fleet.kill("wing")
    at_rest(watcher, "wing")
    stopped = watcher.positions()["wing"][0]
    assert stopped > STARTS["wing"][0] + 5
    fleet.start("wing")
    track = []
    watcher.until(
        lambda: track.append(watcher.positions()["wing"][0]) or watcher.error(CHAIN) < 0.1, 90
    )
    assert min(track) > stopped - 0.2


def test_a_flood_of_junk_neither_starves_the_timer_nor_grows_memory(flying):
    fleet, watcher = flying
    agent, stamps = psutil.Process(fleet.agents["lead"].process.pid), []
    watcher.node.create_subscription(
        TwistStamped, "/lead/cmd_vel", lambda command: stamps.append(stamp_of(command)), lossy(200)
    )
    fleet.network.lose(0)
    watcher.until(lambda: len(stamps) > 10)

    def own_memory():
        """Without the pages that it maps of the flooder's shared memory."""
        return agent.memory_info().rss - agent.memory_info().shared

    memory, places = own_memory(), []
    flood = fleet.run("lead", sys.executable, FLOOD, "/target/sheaf/tie")

    def dropped(counter):
        places.append(watcher.positions())
        return float(watcher.status["lead/tie"].get(counter, 0))

    watcher.until(lambda: dropped("dropped"), 60)
    stamps.clear()
    # Small arrays, forgeries, then 40 MB of large arrays.
    for counter, count in (("dropped", 500), ("dropped_old", 500), ("dropped_malformed", 200)):
        goal = dropped(counter) + count
        watcher.until(lambda counter=counter, goal=goal: dropped(counter) > goal, 60)
        if counter == "dropped_old":
            # The forged messages put the target 100 m ahead.
            assert min(place["target"][0] - place["lead"][0] for place in places) > 2
            # Late real messages among large ones lose memory beneath us; see docs/network.md.
            fleet.network.partition("target")
        flood.process.send_signal(signal.SIGUSR1)
    assert flood.process.wait(30) == 0
    gaps = sorted(after - before for before, after in itertools.pairwise(stamps))
    assert len(gaps) > 0.7 * RATE * sum(gaps) > RATE
    assert gaps[-1] < 1.0
    assert own_memory() < memory + 10e6


def test_an_end_cut_off_in_the_middle_of_a_reshape_follows_when_it_hears_again(flying):
    fleet, watcher = flying

    def phase(name, change, slices):
        for agent, values in slices.items():
            parameters = to_messages({"phase": name, "change": change, **values})
            request = SetParametersAtomically.Request(parameters=parameters)
            answer = watcher.call(SetParametersAtomically, f"/{agent}/reshape", request)
            assert answer.result.successful, answer.result.reason

    old = watcher.status["wing"]["scenario"]
    wider = chain({"edges.side.potential.offset": [2, 4, 0, 0, 0, 0]})
    phase("prepare", 1, slice_parameters(scenario_of(wider)))
    fleet.network.partition("wing")
    phase("commit", 1, {"target": {}, "lead": {}})
    watcher.until(lambda: watcher.state("wing/side") == "silent")
    assert watcher.status["wing"]["scenario"] == old != watcher.status["lead"]["scenario"]
    fleet.network.partition()
    formed(watcher, CHAIN | {("lead", "wing"): (2, 4, 0)})
    assert watcher.status["wing"]["scenario"] == watcher.status["lead"]["scenario"]
    phase("prepare", 2, slice_parameters(scenario_of(chain())))
    phase("commit", 2, {name: {} for name in fleet.agents})


def test_a_reshape_is_refused_while_an_agent_is_cut_off(flying, tmp_path):
    fleet, watcher = flying
    plan = watcher.status["lead"]["scenario"]
    fleet.network.lose(0)
    fleet.network.partition("wing")
    wider = saved(chain({"edges.side.potential.offset": [2, 4, 0, 0, 0, 0]}), tmp_path / "w.yaml")
    order = fleet.run("lead", *SHEAF, "reshape", wider, "--timeout", 4)
    watcher.until(lambda: order.process.poll() is not None, 60)
    assert order.process.returncode == 1
    assert "wing" in order.stderr()
    assert "the flight is as it was" in order.stderr()
    before = watcher.status["lead"]
    watcher.until(lambda: watcher.status["lead"] is not before)
    assert {watcher.status[name]["scenario"] for name in fleet.agents} == {plan}
