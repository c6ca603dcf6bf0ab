"""Drones that are not their model: each guard, judged by where the vehicles truly were."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support import mishaps
from support.courses import body_of, error_of, places_of, stock
from support.scenarios import CASES, edited, pair
from support.virtual import configs_of, fleet_of, flown, positions, sensor_of, speed, status

from sheaf_coordination import Odometry
from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.status import ERROR
from sheaf_coordination.flight.safety.beacons import cells_near

MOVING = {"agents.target.initial": [0, 0, 5, 2, 0, 0], "flight.max_speed": 5}
FAR = {"agents.target.initial": [40, 0, 5, 0, 0, 0]}
ATTACHED = {"agents.uav.vehicle": "generic"}
NOISY = {"trouble": {"noise": 0.15, "gust": 0.15, "wind": [0.6, -0.6, 0], "odometry_age": 0.1}}
SLUGGISH = {"agents.uav.vehicle": {"time_constant": 1.0}, "flight.response_time": 1.0}


def failing(name, changes=None):
    return edited(body_of((CASES / f"{name}.yaml").read_text()), changes or {})


def flying(changes, seconds=12):
    fleet = fleet_of(pair(changes))
    fleet.run_until(seconds)
    assert fleet.agents["uav"].engaged
    return fleet


def engage_all(fleet):
    fleet.run_until(fleet.time + 2)
    assert {agent.engage(fleet.time) for agent in fleet.agents.values()} == {None}


def holds_within(fleet, name, seconds):
    fleet.run_until(fleet.time + seconds)
    report = status(fleet, name)
    assert (report.engaged, report.level) == (False, ERROR)
    return report.failure.kind


def track_of(fleet, name, seconds):
    return np.array([at[name] for at in flown(fleet, seconds)])


@pytest.mark.parametrize("changes", [{}, NOISY])
def test_a_frozen_pose_holds_and_flies_no_farther(changes):
    fleet = flying(MOVING | changes | {"agents.uav.trouble": {"freeze_at": 12}})
    assert holds_within(fleet, "uav", 1.0) == "pose_frozen"
    assert fleet.agents["uav"].update(fleet.time).velocity == (0, 0, 0)
    assert fleet.agents["uav"].engage(fleet.time).kind == "pose_frozen"


def test_a_pose_that_froze_at_rest_is_caught_when_motion_is_asked():
    fleet = flying({"agents.uav.trouble": {"freeze_at": 11.9}})
    fleet.agents["target"].set_velocity((0.3, 0, 0))
    assert holds_within(fleet, "uav", 1.8) == "pose_frozen"
    assert np.ptp(track_of(fleet, "uav", 10), axis=0).max() < 0.3


def test_a_frozen_drone_claims_the_way_that_it_flew_blind():
    fleet = flying(MOVING | {"agents.uav.trouble": {"freeze_at": 12}})
    fleet.run_until(15)
    fleet.agents["uav"].update(15.2)
    beacon = fleet.agents["uav"].beacon(15.2)
    assert math.dist(beacon.position, positions(fleet)["uav"]) + 0.5 < beacon.min_separation + 0.1
    assert beacon.min_separation < 2


@pytest.mark.parametrize("angle", [math.pi / 2, -math.pi / 2, math.pi])
@pytest.mark.parametrize("changes", [{}, {"trouble.noise": 0.15}])
def test_turned_commands_hold_within_one_and_a_half_seconds(angle, changes):
    fleet = fleet_of(pair(FAR | ATTACHED | changes))
    engage_all(fleet)
    mishaps.turn_commands(fleet, "uav", angle)
    assert holds_within(fleet, "uav", 1.5) == "not_following"
    assert math.dist(track_of(fleet, "uav", 10)[-1], (-6, 2, 5)) < 3


def test_swapped_poses_hold_within_one_and_a_half_seconds():
    body = stock("line", 2, speed=0, link=None)
    for name, north in (("uav1", 12), ("uav2", -12)):
        body["agents"][name] |= {"vehicle": "generic", "initial": [0, north, 5, 0, 0, 0]}
    fleet = fleet_of(body)
    mishaps.swap_poses(fleet, "uav1", "uav2")
    engage_all(fleet)
    assert holds_within(fleet, "uav1", 1.5) == holds_within(fleet, "uav2", 0) == "not_following"


@pytest.mark.parametrize("velocity", [(0, 0, 0), (0, 0, -1), (-1, 1.5, 0)])
@pytest.mark.parametrize("target_speed", [0, 2])
def test_one_that_sticks_lands_or_is_taken_leaves_and_the_rest_keep_shape(velocity, target_speed):
    body = stock("v", 5, speed=target_speed, spacing=4)
    fleet, places = fleet_of(body), places_of(body)
    fleet.run_until(15)
    mishaps.overrule(fleet, "uav1", velocity)
    if target_speed or any(velocity):
        holds_within(fleet, "uav1", 3)
    del places["uav1"]
    fleet.run_until(27)
    assert error_of(positions(fleet), places) < 0.1


@pytest.mark.parametrize(
    "changes",
    [
        NOISY,
        SLUGGISH,
        {"agents.uav.vehicle": {"time_constant": 0.8}, "flight.response_time": 0.5},
        {"agents.uav.vehicle": "single_integrator", "flight.response_time": 1.0},
        {"agents.uav.vehicle": {"max_speed": 2.3}},
        {"trouble.wind": [-1.2, 0, 0]},
    ],
)
def test_a_flawed_drone_that_obeys_raises_no_alarm(changes):
    route = {"type": "waypoints", "points": [20, 0, 5, 0, 5, 8], "speed": 2, "loop": True}
    fleet = flying(MOVING | changes | {"agents.target.path": route}, 40)
    assert status(fleet, "uav").last_fault is None
    assert error_of(positions(fleet), {"uav": (-3, 0, 0)}) < 0.4


def test_a_true_jump_is_caught_in_noise_and_a_glitch_is_not():
    fleet = flying({"trouble.noise": 0.15})
    for glitch in ({"position": (9.0, 9.0, 9.0)}, {"velocity": (100.0, 0.0, 0.0)}):
        with sensor_of(fleet, "uav", lambda seen, glitch=glitch: replace(seen, **glitch)):
            fleet.run_until(fleet.time + 0.06)
        assert np.ptp(track_of(fleet, "uav", 1), axis=0).max() < 0.15
    assert status(fleet, "uav").last_fault is None
    mishaps.shift_pose(fleet, "uav", (1.2, 0, 0))
    assert holds_within(fleet, "uav", 0.4) == "pose_jump"


def test_a_velocity_that_the_positions_belie_is_a_fault():
    fleet = flying(MOVING)
    with sensor_of(fleet, "uav", lambda seen: replace(seen, velocity=(0.0, 0.0, 0.0))):
        assert holds_within(fleet, "uav", 1.2) == "odometry_inconsistent"


def test_a_drone_that_is_flown_on_ahead_too_fast_holds():
    fleet = flying(FAR, 5)
    mishaps.overrule(fleet, "uav", (6, 0, 0))
    assert holds_within(fleet, "uav", 1.5) == "not_following"


def test_no_report_and_no_setting_opens_many_beacon_topics():
    assert len(cells_near((0, 0, 0), (1e8, 1e8, 0), 1e6, 1.0)) <= 81
    config = configs_of(failing("tiny_cells"))["a"]
    assert config.beacon_range <= 3 * config.cell_size


@pytest.mark.parametrize("changes", [{}, SLUGGISH])
def test_a_hold_keeps_station_in_wind(changes):
    fleet = flying(MOVING | changes | NOISY)
    fleet.agents["uav"].hold()
    fleet.run_until(16)
    track = track_of(fleet, "uav", 50)
    assert np.linalg.norm(track - track.mean(axis=0), axis=1).max() < (0.6 if changes else 0.3)


@pytest.mark.parametrize(("pace", "seconds"), [(0.4, 1.5), (0.4, 8), (1, 1), (2, 4)])
def test_a_hold_does_not_lunge_back_after_someone_else_has_flown(pace, seconds):
    fleet = flying({})
    fleet.agents["uav"].hold()
    fleet.run_until(13)
    hand_back = mishaps.overrule(fleet, "uav", (0, pace, 0))
    fleet.run_until(13 + seconds)
    hand_back()
    left_at = positions(fleet)["uav"][1]
    assert track_of(fleet, "uav", 10)[:, 1].min() > left_at - 0.5


def test_a_hold_starts_afresh_when_the_autopilot_hands_back():
    fleet = flying({"trouble.wind": [0.3, 0, 0]})
    agent = fleet.agents["uav"]
    agent.hold()
    agent.vehicle_fault = Failure("wrong_mode", "a pilot has it")
    hand_back = mishaps.overrule(fleet, "uav", (0, 2, 0))
    fleet.run_until(16)
    hand_back()
    fleet.run_until(17)
    agent.vehicle_fault, left_at = None, positions(fleet)["uav"]
    assert max(math.dist(at, left_at) for at in track_of(fleet, "uav", 20)) < 0.3


def test_a_holding_drone_can_be_sent_to_another_station():
    fleet = flying({})
    fleet.agents["uav"].hold_at((2.0, 4.0, 6.0))
    assert fleet.agents["uav"].update(fleet.time).relocating
    fleet.run_until(22)
    assert positions(fleet)["uav"] == pytest.approx((2, 4, 6), abs=0.05)


def test_a_short_pause_is_no_fault_and_a_stall_is():
    fleet = flying(MOVING)
    mishaps.pause(fleet, "uav", 0.7)
    fleet.run_until(18)
    assert status(fleet, "uav").last_fault is None
    assert error_of(positions(fleet), {"uav": (-3, 0, 0)}) < 0.1
    mishaps.pause(fleet, "uav", 10)
    fleet.run_until(27.9)
    assert np.ptp(track_of(fleet, "uav", 5), axis=0).max() < 0.05
    assert holds_within(fleet, "uav", 0) == "stalled"


def test_the_target_waits_while_nobody_follows():
    fleet = flying(MOVING)
    fleet.agents["uav"].hold()
    fleet.run_until(40)
    assert math.dist(*positions(fleet).values()) < 9
    assert status(fleet, "target").failure.kind == "unfollowed"
    assert fleet.agents["uav"].engage(40) is None
    fleet.run_until(50)
    assert speed(fleet, "target") == pytest.approx(2)


def test_a_drone_stops_when_it_loses_the_one_leader_that_moves():
    planar = ["position_xy", "velocity_xy"]
    height = {"between": ["uav", "ceiling"], "maps": {"uav": [0, 0, 1, 0, 0, 0], "ceiling": [1]}}
    changes = {
        "agents.target": {"stalk": planar, "initial": [0, 0, 1, 0], "pinned": True},
        "agents.ceiling": {"dim": 1, "initial": [4], "pinned": True},
        "edges": {"above": {"between": ["uav", "target"], "restrict": planar}, "height": height},
    }
    fleet = flying(changes)
    assert speed(fleet, "uav") == pytest.approx(1, abs=0.02)
    fleet.stop("target")
    fleet.run_until(30)
    assert positions(fleet)["uav"] == pytest.approx((14, 0, 4), abs=0.5)
    assert "the target" in status(fleet, "uav").message


@pytest.mark.parametrize("lag", [0.3, 0.6, 1.0])
@pytest.mark.parametrize("link", [{}, {"delay": 0.2, "loss": 0.2}])
def test_sluggish_drones_keep_apart_head_on(lag, link):
    changes = {f"agents.{name}.vehicle.time_constant": lag for name in "ab"}
    fleet = fleet_of(failing("head_on", changes | {"flight.response_time": lag, "link": link}))
    assert min(math.dist(at["a"], at["b"]) for at in flown(fleet, 30)) > 0.5
    assert positions(fleet)["a"] == pytest.approx((8, 0, 5), abs=0.1)


@pytest.mark.parametrize("changes", [{}, SLUGGISH, {"trouble.noise": 0.15, "trouble.gust": 0.1}])
def test_wind_does_not_blow_a_drone_through_the_fence(changes):
    fence = {"flight.geofence": [-9, -9, 0, 8, 9, 9], "trouble.wind": [0.5, 0, 0]}
    assert 7 < track_of(fleet_of(pair(MOVING | fence | changes)), "uav", 30)[:, 0].max() <= 8


def test_the_ceiling_holds():
    climbing = {
        "agents.target.initial": [0, 0, 5, 0, 0, 2],
        "flight.geofence": [-9, -9, 0, 9, 9, 12],
    }
    assert 11.7 < track_of(fleet_of(pair(climbing)), "uav", 12)[:, 2].max() <= 12


@pytest.mark.parametrize("ground", [0.0, 0.8])
def test_with_no_floor_an_attached_drone_stops_above_where_it_took_off(ground):
    body = failing("into_ground", {"agents.a.vehicle": "generic"})
    body["agents"]["a"]["initial"][2] = ground
    fleet = fleet_of(body)
    fleet.run_until(1)
    hand_back = mishaps.overrule(fleet, "a", (0, 0, 1.5))
    fleet.run_until(4)
    hand_back()
    engage_all(fleet)
    assert ground + 0.3 <= track_of(fleet, "a", 25)[:, 2].min() < ground + 0.5


def test_a_drone_on_the_ground_is_sent_nothing_but_zero():
    on_the_ground = {"agents.uav.initial": [-6, 0, 0, 0, 0, 0], "trouble.noise": 0.03}
    fleet = fleet_of(pair(ATTACHED | on_the_ground))
    assert np.ptp(track_of(fleet, "uav", 5), axis=0).max() == 0


@pytest.mark.parametrize("step", [lambda *_: 1 / 0, lambda *_: Odometry((math.nan, 0, 0))])
def test_a_failing_vehicle_plugin_faults_one_drone(step):
    body = stock("v", 3)
    fleet, places = fleet_of(body), places_of(body)
    fleet.run_until(10)
    fleet.vehicles["uav2"]._model.step = step
    assert holds_within(fleet, "uav2", 0.2) == "vehicle_failed"
    del places["uav2"]
    fleet.run_until(20)
    assert error_of(positions(fleet), places) < 0.1


@pytest.mark.parametrize("lag", [0.15, 0.5, 1.0])
@pytest.mark.parametrize("wind", [0, 0.5, -0.5])
def test_the_response_time_is_measured(lag, wind):
    changes = {"agents.uav.vehicle": {"time_constant": lag}, "flight.response_time": 0.5}
    trouble = {"trouble": {"wind": [wind, 0, 0], "gust": abs(wind) / 5, "noise": 0.03}}
    fleet = flying(FAR | changes | trouble, 25)
    assert status(fleet, "uav").response_time == pytest.approx(lag, rel=0.15, abs=0.06)


class Broken:
    """A path or a potential that works a hundred times."""

    convexity = smoothness = 1.0

    def __init__(self, spoil):
        self.calls, self.spoil = 0, spoil

    def factor(self):
        self.calls += 1
        return 1.0 if self.calls < 100 else self.spoil()

    def advance(self, position, velocity, dt):
        return (position[0] + dt * self.factor(), *position[1:]), (1.0, 0.0, 0.0)

    def gradient(self, y):
        return y * self.factor()


@pytest.mark.parametrize("spoil", [lambda: 1 / 0, lambda: math.nan])
def test_a_failing_path_or_potential_stops_the_flight_where_it_is(spoil):
    fleet = flying({})
    fleet.agents["target"]._member.leader.target._follow(Broken(spoil), fleet.time, None)
    assert holds_within(fleet, "target", 20) == "path_failed"
    assert speed(fleet, "uav") < 0.01 and positions(fleet)["uav"][0] < 10
    config = configs_of(pair())["uav"]
    (edge,) = config.edges
    fleet = fleet_of(pair())
    fleet.start(
        replace(config, edges=(replace(edge, end=replace(edge.end, potential=Broken(spoil))),))
    )
    assert holds_within(fleet, "uav", 12) in ("potential_failed", "diverged")
    assert speed(fleet, "uav") < 0.01


def test_the_ground_is_where_the_autopilot_said_that_it_stood():
    fleet = fleet_of(failing("into_ground", {"agents.a.vehicle": "generic"}))
    fleet.agents["a"].vehicle_fault = Failure("on_ground", "it is on the ground")
    fleet.run_until(1)
    fleet.agents["a"].vehicle_fault = Failure("taking_off", "it is taking off")
    hand_back = mishaps.overrule(fleet, "a", (0, 0, 1))
    fleet.run_until(3)
    hand_back()
    fleet.agents["a"].vehicle_fault = None
    engage_all(fleet)
    assert 5.3 <= track_of(fleet, "a", 10)[:, 2].min() < 5.5


def test_a_drone_that_hears_nobody_stops_short_of_its_place():
    fleet = flying(FAR, 3)
    fleet.reaches = lambda sender, receiver: False
    assert track_of(fleet, "uav", 20)[-1][0] < 8
    assert status(fleet, "uav").failure.kind == "cut_off"


def test_a_landing_takes_the_place_of_an_earlier_fault():
    fleet = fleet_of(pair(ATTACHED))
    engage_all(fleet)
    for kind in ("wrong_mode", "landing"):
        fleet.agents["uav"].vehicle_fault = Failure(kind, "as its autopilot says")
        fleet.run_until(fleet.time + 0.2)
    report = status(fleet, "uav")
    assert (report.failure.kind, report.last_fault.kind) == ("landing", "wrong_mode")
