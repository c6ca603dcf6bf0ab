"""Aerostack2, with its own messages: the controller's mode, and its take-off and landing."""

from typing import Any

from as2_msgs.action import Land, Takeoff
from as2_msgs.msg import ControllerInfo, ControlMode, PlatformInfo, PlatformStatus
from as2_msgs.srv import SetControlMode
from rclpy.action import ActionClient
from rclpy.node import Node
from std_srvs.srv import SetBool

from sheaf_coordination.flight.stacks.autopilot import Autopilot, Control, Firmware, Report, Step
from sheaf_coordination.flight.stacks.catalogue import Attachment
from sheaf_coordination.ros.adapters.base import Port, Wiring
from sheaf_coordination.ros.adapters.standard import StandardAdapter

_AEROSTACK2 = Firmware("Aerostack2", "speed", (Step.ARM, Step.CLIMB, Step.CONTROL))
_SILENCE = 3.0
_SPEED = 0.5  # The m/s of a take-off and of a landing.
_STATES = {
    PlatformStatus.TAKING_OFF: ("take-off", Control.TAKEOFF),
    PlatformStatus.LANDING: ("landing", Control.LANDING),
    PlatformStatus.EMERGENCY: ("emergency", Control.OTHER),
}
_MODES = {
    ControlMode.SPEED: ("speed", Control.US),
    ControlMode.HOVER: ("hover", Control.HOVER),
    ControlMode.UNSET: ("no mode", Control.HOVER),
}


class Aerostack2Adapter(StandardAdapter):
    """Its behaviours publish on our topic, so we are silent unless the mode is speed."""

    def __init__(self, node: Node, wiring: Wiring) -> None:
        super().__init__(node, wiring)
        root = wiring.attachment.namespace
        self.autopilot: Autopilot = Autopilot(_AEROSTACK2, self, self._now, _SILENCE)
        self._mode: int | None = None
        self._goal: Any = None
        self._listen(Port(wiring.attachment.mode_topic, ControllerInfo), self._read_controller)
        self._listen(Port(f"{root}/platform/info", PlatformInfo), self._read_platform)
        if wiring.commands:
            names = ("set_arming_state", "set_offboard_mode")
            self._switches = [node.create_client(SetBool, f"{root}/{name}") for name in names]
            self._set_mode = node.create_client(
                SetControlMode, f"{root}/controller/set_control_mode"
            )
            self._takeoff = ActionClient(node, Takeoff, f"{root}/TakeoffBehavior")
            self._land = ActionClient(node, Land, f"{root}/LandBehavior")

    @staticmethod
    def ports(attachment: Attachment, commands: bool) -> dict[str, Port]:
        """The standard ones, and the controller's mode."""
        mode = Port(attachment.mode_topic, ControllerInfo, optional=True)
        return StandardAdapter.ports(attachment, commands) | {"mode_topic": mode}

    def request(self, step: Step, height: float) -> None:
        """Call the service, or start the behaviour, for this step."""
        if step is Step.ARM:
            for client in self._switches:
                self._call(client, SetBool.Request(data=True), step, None)
            return
        if self._goal is not None:
            self._goal.cancel_goal_async()
            self._goal = None
        if step is Step.CONTROL:
            # A behaviour that ends asks for hover, so this is repeated until it shows.
            mode = ControlMode(control_mode=ControlMode.SPEED, yaw_mode=ControlMode.YAW_SPEED)
            self._call(self._set_mode, SetControlMode.Request(control_mode=mode), step, None)
        elif step is Step.CLIMB:
            goal = Takeoff.Goal(takeoff_height=float(height), takeoff_speed=_SPEED)
            self._start(self._takeoff, goal, step)
        else:
            self._start(self._land, Land.Goal(land_speed=_SPEED), step)

    def _start(self, behaviour: ActionClient, goal: Any, step: Step) -> None:
        def answered(future: Any) -> None:
            handle = future.result()
            self._goal = handle if handle.accepted else self._goal
            self.autopilot.answer(step, handle.accepted)

        if behaviour.server_is_ready():
            behaviour.send_goal_async(goal).add_done_callback(answered)
        else:
            self.autopilot.answer(step, False, "its motion behaviours do not run")

    def _read_controller(self, message: ControllerInfo) -> None:
        self._mode = message.input_control_mode.control_mode

    def _read_platform(self, message: PlatformInfo) -> None:
        if self._mode is None:
            return
        state = message.status.state
        airborne = state not in (PlatformStatus.DISARMED, PlatformStatus.LANDED)
        mode, control = _STATES.get(state) or _MODES.get(self._mode, ("another", Control.HOVER))
        if not message.offboard:
            mode, control = "the pilot's", Control.OTHER
        armed = message.armed and (message.offboard or airborne)
        emergency = state == PlatformStatus.EMERGENCY
        self.autopilot.hear(Report(mode, control, armed, armed and airborne, emergency))
