"""Crazyswarm2, through cmd_full_state.

Any streamed setpoint spins the motors and cancels the firmware's high-level commander, take-off
and landing included, and the motors stop 2 s after the last one. So setpoints flow only while the
drone is to go somewhere, and a hold is the commander's own hover.
"""

import threading
from collections.abc import Callable
from copy import deepcopy
from functools import partial
from typing import Any

from crazyflie_interfaces.msg import FullState, Status
from crazyflie_interfaces.srv import Arm, GoTo, Land, NotifySetpointsStop, Takeoff
from rclpy.duration import Duration
from rclpy.node import Node

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.motion import ZERO, Command, Odometry
from sheaf_coordination.flight.stacks.autopilot import Autopilot, Control, Firmware, Report, Step
from sheaf_coordination.flight.stacks.catalogue import Attachment
from sheaf_coordination.flight.stacks.origin import LocalCommand
from sheaf_coordination.flight.stacks.position_setpoint import PositionSetpoint
from sheaf_coordination.ros.adapters.base import Port, Wiring
from sheaf_coordination.ros.adapters.state import StateReader, state_ports
from sheaf_coordination.ros.transport.codecs import set_xyz, set_yaw

_CRAZYFLIE = Firmware("the Crazyflie", "its own", (Step.ARM, Step.CLIMB))
_SPEED = 0.4  # The mean m/s of a take-off and of a landing.
_OFF_GROUND = 0.1
_SETTLE = 1.0
# The commander plans on from the speed that it is handed, and would coast. So a stop is streamed
# first. A setpoint that the server reads after the hand-back undoes it, and the drone would fall.
# So the stream then drains, and the hand-back is repeated. These are the seconds before each.
_BRAKING = (0.05,) * 12
_PAUSES = (0.1, 0.2, 0.4)


class _HandBack(threading.Thread):
    """A thread, so that it goes on at shutdown, and for all of a process's drones at once."""

    def __init__(self, actions: list[tuple[float, Callable[[], Any]]]) -> None:
        super().__init__(daemon=True)
        self.called_off = threading.Event()
        self._actions = actions
        self.start()

    def run(self) -> None:
        for pause, action in self._actions:
            if self.called_off.wait(pause):
                return
            action()


class Crazyswarm2Adapter(StateReader):
    """A Crazyflie has no modes, so its report is made of its height and of what we asked."""

    def __init__(self, node: Node, wiring: Wiring) -> None:
        super().__init__(node, wiring)
        reached = wiring.attachment
        self.autopilot: Autopilot = Autopilot(_CRAZYFLIE, self, self._now, 3.0)
        self._simulated = reached.backend == "sim"
        self._setpoint = PositionSetpoint()
        self._message = FullState()
        self._message.header.frame_id = reached.frame_id
        self._hand_back: _HandBack | None = None
        self._supervisor: int | None = None
        self._ground, self._arming, self._yaw = 0.0, False, 0.0
        self._clients: dict[str, Any] = {}
        self._listen(Port(f"{reached.namespace}/status", Status), self._read_status)
        if wiring.commands:
            self._publisher = node.create_publisher(FullState, reached.command_topic, 1)
            kinds = {"takeoff": Takeoff, "land": Land}
            # The simulator has no watchdog or arming, and go_to after a setpoint crashes it.
            if not self._simulated:
                kinds |= {"arm": Arm, "go_to": GoTo, "notify_setpoints_stop": NotifySetpointsStop}
            for name, kind in kinds.items():
                self._clients[name] = node.create_client(kind, f"{reached.namespace}/{name}")

    @staticmethod
    def ports(attachment: Attachment, commands: bool) -> dict[str, Port]:
        """The state and the setpoints."""
        command = {"command_topic": Port(attachment.command_topic, FullState, incoming=False)}
        return state_ports(attachment) | (command if commands else {})

    def send(self, command: Command) -> None:
        """Stream while engaged or relocating; otherwise brake once and hand the drone back."""
        self._engaged = command.engaged
        if not self._wiring.commands or self.autopilot.activity:
            return
        going = command.engaged or (command.relocating and not self.fault())
        if (setpoint := self._setpoint.lead(command, going, self._now())) is None:
            return
        self._call_off()
        self._transmit(self._origin.to_local(setpoint))
        # With nobody to hand it to, the stream is all that keeps the drone up.
        if not going and not self._unserved():
            self._release(self._hover(), braking=_BRAKING)

    def unready(self) -> Failure | None:
        """What is wrong with the server, or with the drone's origin."""
        return self._unserved() or super().unready()

    def request(self, step: Step, height: float) -> None:
        """Ask the high-level commander for this step."""
        z = self._local[0][2]
        if step is Step.ARM:
            self._ground, self._arming = z, True
            if "arm" in self._clients:  # Drones that arm by themselves take no harm from it.
                self._call(self._clients["arm"], Arm.Request(arm=True), step, None)
        elif step is Step.CLIMB:
            climb = Takeoff.Request(
                height=self._ground + height, duration=_lasting(height / _SPEED)
            )
            self._call(self._clients["takeoff"], climb, step, None)
        elif step is Step.LAND:
            self._arming, drop = False, z - self._ground
            descent = Land.Request(height=self._ground + 0.02, duration=_lasting(drop / _SPEED))
            self._release(("land", descent))
        elif self._simulated:
            self._call_off()
            self._transmit(LocalCommand(ZERO, self._yaw, 0.0, (self._local[0], ZERO, ZERO)))
        else:
            self._release(self._hover())

    def close(self) -> None:
        """Wait for the hand-back to end."""
        if self._hand_back:
            self._hand_back.join()

    def _hover(self) -> tuple[str, Any]:
        return "go_to", GoTo.Request(relative=True, duration=Duration(seconds=_SETTLE).to_msg())

    def _release(self, plan: tuple[str, Any], braking: tuple[float, ...] = ()) -> None:
        """The plan goes first: released with none, the commander stops the motors."""
        self._call_off()
        self._setpoint.drop()
        calls = [plan, ("notify_setpoints_stop", NotifySetpointsStop.Request())]
        served = [(self._clients[name], each) for name, each in calls if name in self._clients]

        def call() -> None:
            for client, request in served:
                client.call_async(request)

        stop = partial(self._publisher.publish, deepcopy(self._message))
        actions = [(pause, stop) for pause in braking[: 2 if self._simulated else None]]
        self._hand_back = _HandBack([*actions, *((pause, call) for pause in _PAUSES if served)])

    def _call_off(self) -> None:
        if self._hand_back:
            self._hand_back.called_off.set()

    def _unserved(self) -> Failure | None:
        for name in ("go_to", "notify_setpoints_stop"):
            if (client := self._clients.get(name)) and not client.service_is_ready():
                cure = "start the Crazyswarm2 server, or correct vehicle.namespace"
                cause = f"nothing serves {client.srv_name}, so it could not be handed back"
                return Failure("no_server", cause, cure)
        return None

    def _read_status(self, message: Status) -> None:
        self._supervisor = message.supervisor_info

    def _observe(self, odometry: Odometry, age: float) -> None:
        super()._observe(odometry, age)
        self._yaw = odometry.yaw - self._origin.frame.yaw_offset
        self._setpoint.observe(odometry, self._now() - age)
        airborne, armable = abs(self._local[0][2] - self._ground) > _OFF_GROUND, True
        if self._supervisor:
            airborne = bool(self._supervisor & Status.SUPERVISOR_INFO_IS_FLYING)
            stuck = Status.SUPERVISOR_INFO_IS_TUMBLED | Status.SUPERVISOR_INFO_IS_LOCKED
            armable = not self._supervisor & stuck
        armed = airborne or (self._arming and self.autopilot.activity == "taking_off")
        self.autopilot.hear(Report("flying", Control.US, armed, airborne, armable=armable))

    def _transmit(self, command: LocalCommand) -> None:
        if command.setpoint is None:
            return
        message, (position, velocity, acceleration) = self._message, command.setpoint
        message.header.stamp = self._timing.stamp()
        set_xyz(message.pose.position, position)
        set_yaw(message.pose.orientation, command.yaw or 0.0)
        set_xyz(message.twist.linear, velocity)
        set_xyz(message.acc, acceleration)
        self._publisher.publish(message)


def _lasting(seconds: float) -> Any:
    return Duration(seconds=max(seconds, 2.0)).to_msg()
