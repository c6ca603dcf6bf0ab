"""What the adapters of all flight stacks share."""

import math
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from std_msgs.msg import String

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.frames import rotate_z
from sheaf_coordination.flight.model.motion import ZERO, Command, Odometry, Vector, along
from sheaf_coordination.flight.stacks.autopilot import Autopilot, Step
from sheaf_coordination.flight.stacks.catalogue import Attachment
from sheaf_coordination.flight.stacks.claims import Claim, Rivals
from sheaf_coordination.flight.stacks.firmwares import PX4
from sheaf_coordination.flight.stacks.measurement import VelocityBias
from sheaf_coordination.flight.stacks.origin import Fix, Geodetic, LocalCommand, Origin
from sheaf_coordination.ros.adapters.base import Port, Wiring
from sheaf_coordination.ros.transport.codecs import best_effort
from sheaf_coordination.ros.transport.mailbox import Mailbox
from sheaf_coordination.ros.transport.timing import Timing

CLAIMS = "/sheaf/aircraft"
"""Common to all fleets, since two of them may reach one aircraft."""

_SLOW = 1.0  # Seconds between looks at what changes rarely.
_STILL = 0.3  # The m/s under which a fix and a pose may be paired without their stamps.


class AttachedAdapter:
    """Frames, origins, claims and the autopilot. A subclass reads and writes one stack's messages.

    Messages wait in DDS until ``poll``, so the cost follows the agent's rate, not the sensor's.
    """

    def __init__(self, node: Node, wiring: Wiring) -> None:
        self.odometry_topics: tuple[str, ...] = ()
        self.polled: set[Any] = set()
        self.autopilot: Autopilot | None = None
        self.aircraft = wiring.attachment.command_topic
        self._node, self._wiring = node, wiring
        self._timing = Timing(node)
        self._now = self._timing.now
        self._origin = Origin(wiring.attachment, wiring.datum)
        self._mailbox, self._slow_mailbox = Mailbox(self._now, depth=100), Mailbox(self._now, 100)
        self._local: tuple[Vector, Vector, float] = ZERO, ZERO, -math.inf
        self._started_at, self._slow_at = self._now(), -math.inf
        self._engaged = False
        self._rivals, self._bias = Rivals(), VelocityBias()
        self._claims = None
        if wiring.claims:
            self._claims = node.create_publisher(String, CLAIMS, best_effort())
            self._listen(Port(CLAIMS, String), self._hear_claim, depth=100, slow=True)

    @staticmethod
    def ports(attachment: Attachment, commands: bool) -> dict[str, Port]:
        """The topics that ``sheaf doctor`` is to check, by the key that overrides each."""
        return {}

    def poll(self) -> None:
        """Read what has come, and move a take-off or a landing on."""
        self._read()
        if abs((now := self._now()) - self._slow_at) >= _SLOW:
            self._slow_at = now
            self._slow_mailbox.empty()
            if self._claims:
                self._compare_claims(now)
        if self.autopilot:
            self.autopilot.advance()

    def send(self, command: Command) -> None:
        """Pass on a command, as far as the autopilot's mode allows."""
        self._engaged = command.engaged
        if not self._wiring.commands or (self._rivals.displaced and not command.engaged):
            return
        steered = self.autopilot.steer(command) if self.autopilot else command
        if steered is not None:
            local = self._origin.to_local(steered if self._origin.known else Command())
            if self._is_px4():
                position, velocity, seen_at = self._local
                here = along(position, velocity, min(self._now() - seen_at, _SLOW))
                local = local.trimmed(self._bias.value, here)
            self._transmit(local)

    def fault(self) -> Failure | None:
        """Why the vehicle would not follow commands now."""
        if problem := self.unready():
            return problem
        return self.autopilot.fault() if self.autopilot and self._wiring.commands else None

    def unready(self) -> Failure | None:
        """What is wrong whatever the flight mode."""
        # One that was flying before the other came is not the one at fault.
        return self._origin.failure() or (None if self._engaged else self._rivals.failure)

    def request(self, step: Step, height: float) -> None:
        """Ask the autopilot for one step of a take-off or a landing."""

    def claim(self) -> Claim:
        """What this agent can say of its aircraft."""
        wiring, origin = self._wiring, self._origin
        position = rotate_z(self._local[0], origin.frame.yaw_offset)
        return Claim(
            wiring.agent,
            wiring.fleet,
            self.aircraft,
            wiring.commands,
            self._now() - self._started_at,
            origin.frame.origin,
            origin.zero,
            position,
            wiring.attachment.gps,
        )

    def close(self) -> None:
        """The last command was a stop, and it stands until the autopilot's own time-out."""

    def _is_px4(self) -> bool:
        return bool(self.autopilot and self.autopilot.report and self.autopilot.firmware is PX4)

    def _read(self) -> None:
        self._mailbox.empty()

    def _transmit(self, command: LocalCommand) -> None:
        raise NotImplementedError

    def _listen(
        self, port: Port, callback: Callable[[Any], None], depth: int = 1, slow: bool = False
    ) -> None:
        # Best effort and volatile matches a publisher of any kind.
        qos = best_effort(depth)
        subscription = self._node.create_subscription(port.kind, port.topic, callback, qos)
        (self._slow_mailbox if slow else self._mailbox).subscriptions.add(subscription)
        self.polled.add(subscription)

    def _report(
        self,
        position: Vector,
        velocity: Vector,
        yaw: float,
        age: float,
        stamp: float,
        resets: int = 0,
    ) -> None:
        """Pass on a measurement, given in the vehicle's own z-up frame and by its own clock."""
        if math.isfinite(sum(position) + sum(velocity)):
            if self._is_px4():
                self._bias.observe(position, velocity, stamp)
                velocity = along(velocity, self._bias.value, 1.0)
            self._local = position, velocity, self._now() - age
        if self._origin.known:
            resets += 256 * self._origin.shifts
            self._observe(self._origin.frame.to_map(position, velocity, yaw, resets), age)

    def _observe(self, odometry: Odometry, age: float) -> None:
        if self.autopilot:
            self.autopilot.observe(odometry)
        self._wiring.on_odometry(odometry, age)

    def _pair(self, place: Geodetic) -> None:
        """Take the drone's own global position. In the air, only the first one counts."""
        position, velocity, seen_at = self._local
        grounded = self.autopilot and self.autopilot.report and not self.autopilot.airborne
        still = math.hypot(*velocity) < _STILL and abs(self._now() - seen_at) < _SLOW
        if still and (grounded or self._origin.zero is None):
            self._origin.locate(Fix(place, position))

    def _call(self, client: Any, request: Any, step: Step, verdict: str | None) -> None:
        """Call a service. ``verdict`` is the field of its response that says it was accepted."""

        def answered(future: Any) -> None:
            if self.autopilot and verdict and future.result() is not None:
                self.autopilot.answer(step, getattr(future.result(), verdict))

        if client.service_is_ready():
            client.call_async(request).add_done_callback(answered)
        elif self.autopilot:
            self.autopilot.answer(step, False, f"nothing serves {client.srv_name}")

    def _hear_claim(self, message: String) -> None:
        self._rivals.hear(message.data, self._now() - self._slow_mailbox.waited)

    def _compare_claims(self, now: float) -> None:
        assert self._claims is not None
        text = self._rivals.compare(self.claim(), now)
        # A fleet in flight has nothing to learn, so it speaks only to one that is in the wrong.
        if not self._engaged or self._rivals.failure:
            self._claims.publish(String(data=text))
