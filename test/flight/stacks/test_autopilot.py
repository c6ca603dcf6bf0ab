from dataclasses import replace

import pytest

from sheaf_coordination.flight.model.motion import Command, Odometry
from sheaf_coordination.flight.stacks.autopilot import Autopilot, Control, Report, Step
from sheaf_coordination.flight.stacks.firmwares import ARDUPILOT, PX4, heartbeat_report, px4_mode

GO = Command((1.0, 0.0, 0.0), engaged=True)
PARKED = Report("POSCTL", Control.OTHER, armed=False, airborne=False)
OURS = Report("OFFBOARD", Control.US, armed=True, airborne=True)


class Desk:
    """An autopilot that does only what a test says."""

    def __init__(self, report, firmware=PX4):
        self.now, self.asked, self.report, self.height = 0.0, [], report, 0.0
        self.autopilot = Autopilot(firmware, self, lambda: self.now, 3.0)
        self.run()

    def request(self, step, height):
        self.asked.append(step)

    def unready(self):
        return None

    def run(self, seconds=0.1, **changes):
        self.report = self.report and replace(self.report, **changes)
        for _ in range(round(seconds * 10)):
            self.now += 0.1
            if self.report:
                self.autopilot.hear(self.report)
            if self.height is not None:
                self.autopilot.observe(Odometry((1.0, 2.0, self.height)))
            self.autopilot.advance()


def climbing():
    desk = Desk(PARKED)
    desk.autopilot.take_off(5.0)
    desk.run(control=Control.US)
    desk.run(armed=True)
    desk.height = 2.0
    desk.run(airborne=True)
    return desk


def test_nothing_is_asked_or_commanded_on_the_ground_until_a_take_off():
    for firmware, sent in ((PX4, Command()), (ARDUPILOT, None)):
        desk = Desk(replace(PARKED, control=Control.US), firmware)
        desk.run(20)
        assert (desk.asked, desk.autopilot.steer(GO)) == ([], sent)
        assert desk.autopilot.fault().kind == "on_ground"


def test_a_climb_is_straight_up_and_never_far_ahead_of_the_drone():
    desk = climbing()
    assert desk.autopilot.steer(GO).setpoint.position == (1, 2, 3)
    desk.height = 4.9
    desk.run()
    assert (desk.autopilot.activity, desk.autopilot.failure) == (None, None)
    assert desk.autopilot.steer(GO) is GO


def test_a_refusal_is_repeated_then_named_and_ends_in_a_landing_that_disarms():
    desk = Desk(replace(PARKED, control=Control.US))
    desk.autopilot.take_off(5.0)
    desk.run()
    desk.autopilot.answer(Step.ARM, False, "no compass")
    desk.run(13)
    assert desk.asked.count(Step.ARM) > 8 and desk.asked[-1] is Step.LAND
    assert desk.autopilot.failure.cause == "PX4 did not arm (no compass)"
    assert desk.autopilot.activity is None


@pytest.mark.parametrize(("height", "kind"), [(2.0, "refused"), (None, "odometry_lost")])
def test_a_climb_with_a_frozen_or_lost_pose_ends_in_a_hover(height, kind):
    desk = climbing()
    desk.height = height
    desk.run(13)
    assert (desk.autopilot.failure.kind, desk.autopilot.activity) == (kind, None)
    assert Step.LAND not in desk.asked


@pytest.mark.parametrize(
    "change",
    [
        {"control": Control.OTHER},
        {"control": Control.HOVER},
        {"control": Control.LANDING, "failsafe": True},
    ],
)
def test_a_drone_that_leaves_our_mode_is_never_taken_back(change):
    desk = climbing()
    desk.run(**change)
    desk.asked.clear()
    assert desk.autopilot.failure.kind in ("wrong_mode", "failsafe")
    assert desk.autopilot.unready().kind in ("wrong_mode", "failsafe")
    desk.autopilot.take_off(5.0)
    desk.run(3)
    desk.autopilot.land()
    assert change["control"] is Control.LANDING or desk.autopilot.activity is None
    desk.autopilot.cancel()
    desk.run(3)
    assert Step.CONTROL not in desk.asked
    assert change["control"] is Control.LANDING or not desk.asked


@pytest.mark.parametrize(("failsafe", "asked"), [(False, [Step.CONTROL]), (True, [])])
def test_one_that_hovers_by_itself_is_taken_over_unless_in_a_failsafe(failsafe, asked):
    desk = Desk(replace(OURS, control=Control.HOVER, failsafe=failsafe))
    assert bool(desk.autopilot.unready()) == failsafe
    desk.autopilot.take_off(5.0)
    desk.run(0.5)
    assert desk.asked == asked


def test_one_whose_position_has_stopped_coming_is_not_armed():
    desk = Desk(PARKED)
    desk.height = None
    desk.run(1.5)
    desk.autopilot.take_off(5.0)
    desk.run()
    assert (desk.autopilot.failure.kind, desk.asked) == ("no_odometry", [])


def test_one_that_disarms_before_it_is_up_is_named_at_once():
    desk = climbing()
    desk.run(armed=False, airborne=False)
    assert "disarmed" in desk.autopilot.failure.cause and desk.autopilot.activity is None


def test_a_hold_stops_a_climb_or_a_landing_in_the_air_and_a_take_off_on_the_ground():
    desk = climbing()
    desk.autopilot.cancel()
    desk.run()
    assert desk.autopilot.fault() is None
    desk.autopilot.land()
    desk.run(control=Control.LANDING)
    desk.autopilot.cancel()
    assert desk.asked[-1] is Step.CONTROL
    desk = Desk(replace(PARKED, control=Control.US))
    desk.autopilot.take_off(5.0)
    desk.run(armed=True)
    desk.autopilot.cancel()
    assert desk.asked[-1] is Step.LAND
    assert desk.autopilot.steer(GO) == Command()


def test_five_lost_mode_messages_are_no_fault_and_silence_is_a_stop_and_then_nothing():
    desk = Desk(OURS)
    desk.report = None
    desk.run(2.9)
    assert (desk.autopilot.fault(), desk.autopilot.steer(GO)) == (None, GO)
    desk.run(0.3)
    assert (desk.autopilot.fault().kind, desk.autopilot.steer(GO)) == ("mode_unknown", Command())
    desk.run(1.0)
    assert desk.autopilot.steer(GO) is None


def test_heartbeats_are_read_as_each_firmware_means_them():
    assert px4_mode(0x03040000) == "AUTO.LOITER"
    assert heartbeat_report("LOITER", True, 4, 2).control is Control.OTHER
    assert heartbeat_report("GUIDED", True, 4, 3).control is Control.TAKEOFF
    assert not heartbeat_report("GUIDED", True, 3, 0).airborne
    assert heartbeat_report("AUTO.RTL", True, 5, 2).failsafe
