"""Whether an autopilot takes our setpoints, and how it is taken off and landed."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import Command, Odometry, Setpoint, along, limited

LEAST_BATTERY = 0.2
"""The share of a full battery below which a take-off is refused."""

_RETRY = 1.0
_PATIENCE = 12.0  # Seconds that a step may take without the drone's height changing its way.
_PROGRESS = 0.2
_LEAD = 1.0  # Metres by which our own climb's setpoint is above the drone.
_POSE_LASTS = 1.0
_LAST_STOP = 1.0  # Seconds of stops for a silent autopilot, before its own failsafe is left to act.


class Control(Enum):
    """Who flies the drone in its present mode."""

    US = auto()
    HOVER = auto()
    TAKEOFF = auto()
    LANDING = auto()
    OTHER = auto()
    """A pilot, a mission or a return."""


class Step(Enum):
    """One thing to ask of an autopilot. The value completes "it did not"."""

    CONTROL = "enter the mode that takes our setpoints"
    ARM = "arm"
    CLIMB = "take off"
    RISE = "climb"
    """A take-off on our own setpoints, for which nothing is asked."""
    LAND = "land"


# The modes into which a step itself takes the drone.
_EXPECTED: dict[Step | None, tuple[Control, ...]] = {
    Step.CLIMB: (Control.TAKEOFF, Control.HOVER),
    Step.LAND: (Control.LANDING,),
}


@dataclass(frozen=True)
class Report:
    """What an autopilot says of itself. ``mode`` is its own name for the mode."""

    mode: str
    control: Control
    armed: bool
    airborne: bool
    failsafe: bool = False
    armable: bool = True
    battery: float | None = None
    """The share that is left, from 0 to 1."""


@dataclass(frozen=True)
class Firmware:
    """How one kind of autopilot is flown."""

    name: str
    our_mode: str
    take_off: tuple[Step, ...]
    needs_stream: bool = False
    """Whether ``our_mode`` can be entered only while setpoints flow."""


class Driver(Protocol):
    """The way to one autopilot."""

    def request(self, step: Step, height: float) -> None:
        """Ask once, without waiting. ``height`` is the metres that a ``CLIMB`` is to gain."""
        ...

    def unready(self) -> Failure | None:
        """What, besides the autopilot's own report, forbids a take-off."""
        ...


class Autopilot:
    """Follows one autopilot's reports, and leads it through a take-off or a landing.

    A step is asked for again until it is accepted, and is over when the reports show it. Nothing
    here disarms: a take-off that fails on the ground ends as a landing, which does.
    """

    def __init__(
        self, firmware: Firmware, driver: Driver, clock: Callable[[], float], silence: float
    ) -> None:
        """After ``silence`` seconds without a report, the mode counts as unknown."""
        self.firmware = firmware
        self.report: Report | None = None
        self.activity: str | None = None
        """``taking_off``, ``landing`` or None."""
        self.failure: Failure | None = None
        """Why the last take-off or landing ended badly."""
        self._driver, self._now, self._silence = driver, clock, silence
        self._heard_at = self._seen_at = self._asked_at = self._moved_at = -math.inf
        self._here = self._start = Odometry((0.0, 0.0, 0.0))
        self._steps: list[Step] = []
        self._height = self._mark = 0.0
        self._refusal = ""
        self._taken = self._accepted = False

    @property
    def airborne(self) -> bool:
        """Whether it last said that it flies."""
        return self.report is not None and self.report.airborne

    def hear(self, report: Report) -> None:
        """Take a report of the mode."""
        if not report.armed or report.control is Control.US:
            self._taken = False
        elif self.report and self.report.armed and self.report.control is Control.US:
            self._taken = report.control not in _EXPECTED.get(next(iter(self._steps), None), ())
        self.report, self._heard_at = report, self._now()

    def observe(self, odometry: Odometry) -> None:
        """Take the drone's motion in ``map``."""
        if math.isfinite(sum(odometry.position) + sum(odometry.velocity)):
            self._here, self._seen_at = odometry, self._now()

    def answer(self, step: Step, accepted: bool, reason: str = "") -> None:
        """Take the reply to a request."""
        if self._steps[:1] == [step]:
            self._accepted |= accepted
            self._refusal = reason or self._refusal or ("" if accepted else "it refused")

    def fault(self) -> Failure | None:
        """Why it would not follow a formation's commands. None if it has never reported."""
        if (report := self.report) is None:
            return None
        if silent := self._silent():
            return silent
        if self.activity:
            return Failure(self.activity, f"it is {self.activity.replace('_', ' ')}")
        if not report.airborne:
            return Failure("on_ground", "it is on the ground", "run `sheaf takeoff`")
        return None if report.control is Control.US else self._not_ours(report)

    def unready(self) -> Failure | None:
        """Why ``take_off`` would fail."""
        name = self.firmware.name
        if problem := self._driver.unready() or self._silent():
            return problem
        assert self.report is not None
        report = self.report
        if abs(self._now() - self._seen_at) > _POSE_LASTS:
            return Failure("no_odometry", f"{name} gives no position", "wait for its estimator")
        if self.activity == "landing":
            return Failure("landing", "it is landing", "wait, or stop it with `sheaf hold`")
        if self.activity or report.armed:
            return None if self.activity or self._may_command(report) else self._not_ours(report)
        if report.battery is not None and report.battery < LEAST_BATTERY:
            return Failure("battery", f"its battery is at {report.battery:.0%}", "change it")
        if not report.armable:
            cure = "wait for its estimator, or see why in a ground station"
            return Failure("preflight", f"{name}'s preflight checks fail", cure)
        return None

    def take_off(self, height: float) -> None:
        """Arm, gain ``height`` metres and take our setpoints; in the air, only the last."""
        if self.activity == "taking_off":
            return
        self.failure = self.unready()
        if self.failure is None:
            self._height, self._start = height, self._here
            self._begin("taking_off", (Step.CONTROL,) if self.airborne else self.firmware.take_off)

    def land(self) -> None:
        """Land where it is, unless someone else flies it."""
        if self.activity == "landing":
            return
        self.failure = self._silent()
        if self.failure or (report := self.report) is None:
            return
        if self.activity or report.control is Control.LANDING or self._may_command(report):
            self._begin("landing", (Step.LAND,))
        elif report.armed:
            self.failure = self._not_ours(report)

    def cancel(self) -> None:
        """Stop a take-off or a landing of ours: hover if in the air, else stay down."""
        if self.activity is None:
            return
        if self.airborne and not self._taken and self.report and not self.report.failsafe:
            # Sent whatever the mode seems to be, since the last request may not show yet.
            self._driver.request(Step.CONTROL, 0.0)
            self._begin(self.activity, (Step.CONTROL,))
        elif self.activity == "taking_off":
            self._give_up(None)

    def advance(self) -> None:
        """Move a take-off or a landing on. Call it at every update."""
        while self._steps and self.report and not self._interrupted(self.report):
            if not self._is_done(step := self._steps[0], self.report):
                self._pursue(step)
                return
            self._begin(self.activity, tuple(self._steps[1:]))

    def steer(self, command: Command) -> Command | None:
        """What to send in place of the agent's command. None is nothing."""
        if (report := self.report) is None:
            return command
        quiet = abs(self._now() - self._heard_at) - self._silence
        if quiet > _LAST_STOP:
            return None
        if report.control is Control.US and quiet <= 0:
            if self._steps[:1] == [Step.RISE]:
                return self._rising()
            if report.airborne and not self.activity:
                return command
        stop = report.control is Control.US and report.airborne and not self.activity
        return Command() if stop or self.firmware.needs_stream else None

    def _begin(self, activity: str | None, steps: tuple[Step, ...]) -> None:
        self._steps, self.activity = list(steps), activity if steps else None
        self._asked_at, self._moved_at, self._mark = -math.inf, self._now(), self._here.position[2]
        self._accepted, self._refusal = False, ""

    def _pursue(self, step: Step) -> None:
        now, height = self._now(), self._here.position[2]
        if (height - self._mark) * (-1 if step is Step.LAND else 1) > _PROGRESS:
            self._moved_at, self._mark = now, height
        # After touching down, an autopilot takes its time to be sure of it and to disarm.
        if abs(now - self._moved_at) > _PATIENCE * (2 if step is Step.LAND else 1):
            cause = f"{self.firmware.name} did not {step.value}"
            cause += f" ({self._refusal})" if self._refusal else ""
            self._give_up(Failure("refused", cause, "see why in a ground station or its log"))
        elif step is not Step.RISE and not self._accepted and abs(now - self._asked_at) >= _RETRY:
            self._asked_at = now
            self._driver.request(step, self._height)

    def _is_done(self, step: Step, report: Report) -> bool:
        if step is Step.CONTROL:
            return report.control is Control.US
        if step is Step.ARM:
            return report.armed
        if step is Step.LAND:
            return not report.armed
        short = self._height - (self._here.position[2] - self._start.position[2])
        there = short < max(0.15, 0.05 * self._height) and abs(self._here.velocity[2]) < 0.3
        return there and report.airborne and report.control is not Control.TAKEOFF

    def _interrupted(self, report: Report) -> bool:
        step = self._steps[0]
        lost = self._taken or report.control is Control.OTHER
        if step is Step.CONTROL and report.control is not Control.US:
            lost |= report.failsafe
        if silent := self._silent():
            self._give_up(silent)
        elif report.armed and lost:
            self.failure = self._not_ours(report)
            self._begin(None, ())
        elif step in (Step.CLIMB, Step.RISE) and not report.armed:
            self._give_up(Failure("refused", f"{self.firmware.name} disarmed before it was up"))
        elif step is Step.RISE and abs(self._now() - self._seen_at) > _POSE_LASTS:
            self._give_up(Failure("odometry_lost", "its position was lost in the climb"))
        else:
            return False
        return True

    def _give_up(self, failure: Failure | None) -> None:
        self.failure = self.failure or failure
        spinning = self.report is not None and self.report.armed and not self.report.airborne
        if self.activity == "taking_off" and (spinning or self._steps[0] is Step.ARM):
            # A request to arm may still be on its way, so this goes out whatever was reported.
            self._driver.request(Step.LAND, 0.0)
            self._begin("landing", (Step.LAND,))
        else:
            self._begin(None, ())

    def _rising(self) -> Command:
        (x, y, ground), here = self._start.position, self._here.position
        goal = x, y, min(ground + self._height, here[2] + _LEAD)
        return Command(limited(along(goal, here, -1.0), _LEAD), setpoint=Setpoint(goal))

    def _may_command(self, report: Report) -> bool:
        idle = report.control is Control.HOVER and not (self._taken or report.failsafe)
        return report.control is Control.US or idle

    def _silent(self) -> Failure | None:
        if abs(self._now() - self._heard_at) <= self._silence:
            return None
        cause = f"{self.firmware.name} does not report its mode"
        return Failure("mode_unknown", cause, "check the link to it with `sheaf doctor`")

    def _not_ours(self, report: Report) -> Failure:
        name, ours = self.firmware.name, self.firmware.our_mode
        if report.failsafe:
            return Failure("failsafe", f"{name} is in a failsafe ({report.mode})", "let it end")
        cure = "run `sheaf takeoff`" if self._may_command(report) else f"switch it to {ours}"
        return Failure("wrong_mode", f"{name} is not in {ours} mode, but in {report.mode}", cure)
