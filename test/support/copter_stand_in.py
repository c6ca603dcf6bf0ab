"""The rules of PX4 and of ArduCopter, for stand-ins that differ only in how they are reached."""

import math
import time

import numpy as np
from support.stand_ins import StandIn

ON_GROUND, IN_AIR, TAKING_OFF, LANDING = 1, 2, 3, 4
STANDBY, ACTIVE, CRITICAL = 3, 4, 5
_GUID_TIMEOUT = 3.0


class Copter(StandIn):
    """The ground is level with its estimator's zero. It is brisk, so that tests are short."""

    firmware = "px4"

    def __init__(self, node, name, position, origin=(0, 0, 0), turned=0.0, yaw=2.0):
        self.px4 = self.firmware == "px4"
        self.ours, self.landing = ("OFFBOARD", "AUTO.LAND") if self.px4 else ("GUIDED", "LAND")
        self.armed = position[2] > origin[2]
        self.mode = "AUTO.LOITER" if self.px4 else "LOITER"
        self.failsafe, self.armable, self.battery, self.resets = False, True, 1.0, 0
        self.goal = self.acceleration = self.heading = self._climb_to = None
        """The last setpoint's position and acceleration in the world, and its yaw."""
        self._streamed_at = -math.inf
        super().__init__(node, name, position, origin, turned, yaw)

    @property
    def airborne(self):
        return self.position[2] > self.origin[2]

    @property
    def landed_state(self):
        if not self.airborne:
            return ON_GROUND
        if self.mode == self.landing:
            return LANDING
        return IN_AIR if self._climb_to is None else TAKING_OFF

    @property
    def state(self):
        if self.armed and (self.px4 or self.airborne):
            return CRITICAL if self.failsafe else ACTIVE
        return STANDBY if self.armable or not self.px4 else 0

    def has_stream(self):
        return time.monotonic() - self._streamed_at < 1.0

    def switch(self, mode):
        if mode == "OFFBOARD" and not self.has_stream():
            return False
        if mode != self.mode:
            self.mode, self.velocity, self.goal, self._climb_to = mode, np.zeros(3), None, None
        self.failsafe = False
        return True

    def arm(self):
        self.armed |= self.armable and self.mode != self.landing
        return self.armed

    def take_off(self, height):
        accepted = not self.px4 and self.armed and self.mode == "GUIDED" and not self.airborne
        self._climb_to = self.origin[2] + height if accepted else self._climb_to
        return accepted

    def take(self, position, velocity, acceleration=None, yaw=None):
        """A setpoint in its own ENU frame."""
        self._streamed_at = time.monotonic()
        if self.mode != self.ours or not self.armed:
            return
        if self._climb_to is not None:
            self.broken_rules.append("a setpoint cancelled the take-off")
            self._climb_to = None
        if self.px4 or self.airborne:
            self.goal = None if position is None else self.origin + self.axes.apply(position)
            self.acceleration = None if acceleration is None else self.axes.apply(acceleration)
            self.heading = None if yaw is None else yaw + self.axes.as_rotvec()[2]
            self.obey(self.axes.apply(velocity))

    def move(self, dt):
        if self.mode == "OFFBOARD" and self.armed and not self.has_stream():
            self.switch("AUTO.LOITER")
            self.timed_out = self.failsafe = True
        if self.mode == "GUIDED" and time.monotonic() - self._streamed_at > _GUID_TIMEOUT:
            self.velocity, self.goal = np.zeros(3), None
        if self.mode == self.landing:
            self.velocity, self.armed = np.array([0, 0, -4.0]), self.armed and self.airborne
        elif self._climb_to is not None:
            self.velocity = np.array([0, 0, 2.0])
            if self.position[2] >= self._climb_to:
                self.velocity, self._climb_to = np.zeros(3), None
        elif self.goal is not None:
            self.velocity = self.commands[-1] + min(4.0, 1 / dt) * (self.goal - self.position)
        super().move(dt)
        if self.position[2] <= self.origin[2]:
            self.position[2], self.velocity = self.origin[2], np.zeros(3)
