"""A stand-in for a Crazyswarm2 server and its firmware, on the real crazyflie_interfaces."""

import time

import numpy as np
from crazyflie_interfaces.msg import FullState
from crazyflie_interfaces.srv import Arm, GoTo, Land, NotifySetpointsStop, Takeoff
from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation
from support.stand_ins import RELIABLE, StandIn, fill, xyz

# The Mellinger controller's gains over the mass. It follows a position, never a velocity alone.
STIFFNESS, DAMPING = 0.4 / 0.027, 0.2 / 0.027


class Crazyflie(StandIn):
    """A setpoint erases the commander's plan and outranks it until notify_setpoints_stop."""

    def connect(self):
        self.streaming, self.planned = False, True
        self.armed, self.handed_back_at = False, None
        """The second is the m/s that the commander's last go_to began with."""
        self.setpoints = []
        """Position and yaw of each, in the world."""
        self._goal, self._rate, self._heard_at = None, np.zeros(3), 0.0
        root = f"/{self.name}"
        self._pose = self.publisher(PoseStamped, f"{root}/pose", RELIABLE)
        self._odom = self.publisher(Odometry, f"{root}/odom", RELIABLE)
        self.node.create_subscription(FullState, f"{root}/cmd_full_state", self._take, RELIABLE)
        self.services = [
            self.node.create_service(GoTo, f"{root}/go_to", self._go_to),
            self.node.create_service(
                NotifySetpointsStop, f"{root}/notify_setpoints_stop", self._release
            ),
            self.node.create_service(Arm, f"{root}/arm", self._arm),
            self.node.create_service(Takeoff, f"{root}/takeoff", self._go_to_height),
            self.node.create_service(Land, f"{root}/land", self._go_to_height),
        ]

    def hovers_by_itself(self):
        return self.planned and not self.streaming

    def move(self, dt):
        if self.streaming and time.monotonic() - self._heard_at > 2.0:
            self.timed_out = True
        if self._goal is not None:
            for _ in range(20):
                push = STIFFNESS * (self._goal - self.position)
                push += DAMPING * (self._rate - self.velocity)
                self.velocity = self.velocity + push * dt / 20
                super().move(dt / 20)

    def report(self):
        self._pose(self.pose("world"))
        self._odom(self.odometry(self.name, self.local_velocity()))

    def _take(self, message):
        turn = message.pose.orientation
        attitude = self.axes * Rotation.from_quat([turn.x, turn.y, turn.z, turn.w])
        self._goal = self.origin + self.axes.apply(xyz(message.pose.position))
        self._rate = self.axes.apply(xyz(message.twist.linear))
        if not np.isfinite([self._goal, self._rate]).all():
            self.broken_rules.append("a setpoint is not finite")
        self.streaming, self.planned, self._heard_at = True, False, time.monotonic()
        self.setpoints.append((self._goal, attitude.as_euler("ZYX")[0]))
        self.commands.append(self._rate)

    def _go_to(self, request, response):
        if request.duration.sec + request.duration.nanosec == 0:
            self.broken_rules.append("a trajectory of no duration")
        start = self.position if request.relative else self.origin
        self._goal, self._rate = start + self.axes.apply(xyz(request.goal)), np.zeros(3)
        self.planned, self.handed_back_at = True, np.linalg.norm(self.velocity)
        return response

    def _arm(self, request, response):
        self.armed = request.arm
        return response

    def _go_to_height(self, request, response):
        self._goal = np.array([*self.position[:2], self.origin[2] + request.height])
        self._rate, self.planned = np.zeros(3), True
        return response

    def _release(self, request, response):
        self.streaming = False
        return response


class CflibCrazyflie(Crazyflie):
    """Its odom has the twist in the body's axes."""

    def report(self):
        self._odom(self.odometry("world", self.body_velocity()))


class SimulatedCrazyflie(Crazyflie):
    """The simulator publishes only TF, for all its drones at once, and dies of go_to."""

    def report(self):
        from tf2_msgs.msg import TFMessage

        if not hasattr(self, "_tf"):
            self._tf = self.publisher(TFMessage, "/tf", RELIABLE)
        own, other = (self.stamped(TransformStamped, "world") for _ in range(2))
        own.child_frame_id, other.child_frame_id = self.name, f"{self.name}0"
        fill(own.transform.translation, self.local_position())
        fill(own.transform.rotation, self.local_quaternion(), "xyzw")
        self._tf(TFMessage(transforms=[own, other]))

    def _go_to(self, request, response):
        self.broken_rules.append("go_to after a setpoint")
        return response
