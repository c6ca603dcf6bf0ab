"""Stand-ins for the stacks that use standard messages. Each enforces its stack's documented rules.

They import nothing of the product's, and turn vectors with SciPy. Each is banked and yawed, and
has an estimator whose zero and heading differ from the world's, so a wrong frame shows as motion.
"""

import math
import time

import numpy as np
from geometry_msgs.msg import PoseStamped, TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import NavSatFix

RELIABLE = QoSProfile(depth=10)
DATUM = (47.0, 8.0, 500.0)
# Metres to a degree of latitude and of longitude there, on the WGS 84 ellipsoid.
DEGREE = (111_179.6, 76_061.9)


def on_earth(point):
    """Latitude, longitude and height above the sea of a point in the world."""
    east, north, up = map(float, point)
    return DATUM[0] + north / DEGREE[0], DATUM[1] + east / DEGREE[1], DATUM[2] + up


def fill(target, values, names="xyz"):
    for name, value in zip(names, values, strict=True):
        setattr(target, name, float(value))


def xyz(value):
    return np.array([value.x, value.y, value.z])


class StandIn:
    """A drone in the air that follows a velocity at once. The truth is in the world's ENU axes."""

    timeout = math.inf
    """Seconds without a command after which the stack gives up."""

    def __init__(self, node, name, position, origin=(0, 0, 0), turned=0.0, yaw=2.0):
        self.node, self.name = node, name
        self.position, self.velocity = np.array(position, float), np.zeros(3)
        self.origin, self.axes = np.array(origin, float), Rotation.from_euler("z", turned)
        self.attitude = Rotation.from_euler("ZYX", [yaw, 0.2, -0.15])
        self.yaw_rate, self.late, self.misjudged = 0.0, 0.0, np.zeros(3)
        """``late`` ages its stamps, and ``misjudged`` is added to the velocity that it reports."""
        self.commands = []
        """Each accepted velocity, in the world's axes."""
        self.broken_rules = []
        self.muted = set()
        self.timed_out = False
        self._commanded_at, self._moved_at = None, time.monotonic()
        self.connect()
        node.create_timer(0.04, self._tick)

    def _tick(self):
        now = time.monotonic()
        if self._commanded_at is not None and now - self._commanded_at > self.timeout:
            self.timed_out, self.velocity = True, np.zeros(3)
        self.move(now - self._moved_at)
        self._moved_at = now
        self.report()

    def move(self, dt):
        self.position = self.position + dt * self.velocity

    def obey(self, velocity):
        if not np.isfinite(velocity).all():
            self.broken_rules.append("a command is not finite")
            return
        self.velocity, self._commanded_at = velocity, time.monotonic()
        self.commands.append(velocity)

    def local_position(self):
        return self.axes.inv().apply(self.position - self.origin)

    def local_velocity(self):
        return self.axes.inv().apply(self.velocity + self.misjudged)

    def body_velocity(self):
        return self.attitude.inv().apply(self.velocity + self.misjudged)

    def local_quaternion(self):
        return (self.axes.inv() * self.attitude).as_quat()

    def publisher(self, kind, topic, qos):
        publisher = self.node.create_publisher(kind, topic, qos)
        return lambda message: topic in self.muted or publisher.publish(message)

    def stamped(self, kind, frame):
        message = kind()
        message.header.frame_id = frame
        message.header.stamp = (self.node.get_clock().now() - Duration(seconds=self.late)).to_msg()
        return message

    def pose(self, frame):
        message = self.stamped(PoseStamped, frame)
        fill(message.pose.position, self.local_position())
        fill(message.pose.orientation, self.local_quaternion(), "xyzw")
        return message

    def twist(self, frame, velocity):
        message = self.stamped(TwistStamped, frame)
        fill(message.twist.linear, velocity)
        return message

    def odometry(self, frame, velocity):
        message = self.stamped(Odometry, frame)
        message.pose.pose = self.pose(frame).pose
        fill(message.twist.twist.linear, velocity)
        return message


class Generic(StandIn):
    def connect(self):
        self._state = self.publisher(Odometry, f"/{self.name}/odom", RELIABLE)
        self.node.create_subscription(TwistStamped, f"/{self.name}/cmd_vel", self._take, RELIABLE)

    def report(self):
        self._state(self.odometry("odom", self.body_velocity()))

    def _take(self, message):
        self.yaw_rate = message.twist.angular.z
        self.obey(self.axes.apply(xyz(message.twist.linear)))


class Located(Generic):
    """It also has a GNSS receiver."""

    def connect(self):
        super().connect()
        self._fixes = self.publisher(NavSatFix, f"/{self.name}/fix", RELIABLE)

    def report(self):
        super().report()
        fix = NavSatFix()
        fix.status.status = 0
        fix.latitude, fix.longitude, fix.altitude = on_earth(self.position)
        self._fixes(fix)


class Transformed(Generic):
    """It is known only from TF, where someone else's frame always comes after its own."""

    def connect(self):
        from tf2_msgs.msg import TFMessage

        super().connect()
        publish = self.publisher(TFMessage, "/tf", RELIABLE)
        self._tf = lambda transform: publish(TFMessage(transforms=[transform]))

    def report(self):
        own, other = (self.stamped(TransformStamped, "world") for _ in range(2))
        own.child_frame_id, other.child_frame_id = self.name, f"{self.name}0"
        fill(own.transform.translation, self.local_position())
        fill(own.transform.rotation, self.local_quaternion(), "xyzw")
        self._tf(own)
        self._tf(other)


class Gazebo(Generic):
    """An unstamped twist in the body's axes, which stands for ever."""

    def connect(self):
        self._state = self.publisher(Odometry, f"/model/{self.name}/odometry", RELIABLE)
        self.node.create_subscription(Twist, f"/{self.name}/cmd_vel", self._take, RELIABLE)

    def _take(self, message):
        self.yaw_rate = message.angular.z
        self.obey(self.attitude.apply(xyz(message.linear)))


class Mavros(Generic):
    """Best effort, with PX4's Offboard time-out behind it. A command's frame_id is ignored."""

    timeout = 1.0

    def connect(self):
        root, qos = f"/{self.name}/mavros", qos_profile_sensor_data
        self._state = self.publisher(Odometry, f"{root}/local_position/odom", qos)
        topic = f"{root}/setpoint_velocity/cmd_vel"
        self.node.create_subscription(TwistStamped, topic, self._take, qos)


class ArduPilot(StandIn):
    """World axes labelled base_link going out. Coming in, the label chooses the axes."""

    timeout = 3.0

    def connect(self):
        self._pose = self.publisher(PoseStamped, "/ap/pose/filtered", qos_profile_sensor_data)
        self._twist = self.publisher(TwistStamped, "/ap/twist/filtered", qos_profile_sensor_data)
        self.node.create_subscription(TwistStamped, "/ap/cmd_vel", self._take, RELIABLE)

    def report(self):
        self._twist(self.twist("base_link", self.local_velocity()))
        self._pose(self.pose("base_link"))

    def _take(self, message):
        axes = {"map": self.axes, "base_link": self.attitude}.get(message.header.frame_id)
        if axes is None:
            self.broken_rules.append(f"dropped a command in {message.header.frame_id!r}")
        else:
            self.yaw_rate = message.twist.angular.z
            self.obey(axes.apply(xyz(message.twist.linear)))


class Aerostack2(StandIn):
    """A command is looked up in TF, so it needs a frame that exists and a stamp of about now."""

    def connect(self):
        root, qos = f"/{self.name}", qos_profile_sensor_data
        self._pose = self.publisher(PoseStamped, f"{root}/self_localization/pose", qos)
        self._twist = self.publisher(TwistStamped, f"{root}/self_localization/twist", qos)
        topic = f"{root}/motion_reference/twist"
        self.node.create_subscription(TwistStamped, topic, self._take, qos)

    def report(self):
        self._twist(self.twist(f"{self.name}/base_link", self.body_velocity()))
        self._pose(self.pose("earth"))

    def _take(self, message):
        frames = {"earth": self.axes, f"{self.name}/base_link": self.attitude}
        header = message.header
        if header.frame_id not in frames or abs(header.stamp.sec - time.time()) > 10:
            self.broken_rules.append(f"no transform from {header.frame_id!r} at that time")
        else:
            self.yaw_rate = message.twist.angular.z
            self.obey(frames[header.frame_id].apply(xyz(message.twist.linear)))
