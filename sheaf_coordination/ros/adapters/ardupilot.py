"""ArduPilot over DDS, with its own messages: the mode, take-off and landing."""

from typing import Any

from ardupilot_msgs.msg import Status
from ardupilot_msgs.srv import ArmMotors, ModeSwitch, Takeoff
from rclpy.node import Node

from sheaf_coordination.flight.stacks.autopilot import Autopilot, Report, Step
from sheaf_coordination.flight.stacks.catalogue import Attachment
from sheaf_coordination.flight.stacks.firmwares import (
    ARDUPILOT,
    COPTER_MODES,
    control_in,
    copter_mode,
    mode_for,
)
from sheaf_coordination.ros.adapters.base import Port, Wiring, missing_package
from sheaf_coordination.ros.adapters.standard import StandardAdapter

_SILENCE = 3.0  # The status comes at 2 Hz.
_COPTERS = (Status.APM_ARDUCOPTER, Status.APM_HELI)


class ArdupilotAdapter(StandardAdapter):
    """Only a copter's modes are known, so a rover or a plane is flown as if it reported none."""

    def __init__(self, node: Node, wiring: Wiring) -> None:
        super().__init__(node, wiring)
        root = wiring.attachment.namespace
        self.autopilot: Autopilot = Autopilot(ARDUPILOT, self, self._now, _SILENCE)
        self._listen(Port(wiring.attachment.mode_topic, Status), self._read_status)
        if wiring.commands:
            self._arm = node.create_client(ArmMotors, f"{root}/arm_motors")
            self._takeoff = node.create_client(Takeoff, f"{root}/experimental/takeoff")
            self._switch = node.create_client(ModeSwitch, f"{root}/mode_switch")

    @staticmethod
    def ports(attachment: Attachment, commands: bool) -> dict[str, Port]:
        """The standard ones, the status and the estimator's global position."""
        ports = StandardAdapter.ports(attachment, commands)
        if not missing_package("ardupilot", "geographic_msgs"):
            from geographic_msgs.msg import GeoPoseStamped

            optional = not attachment.gps
            ports["gps_topic"] = Port(attachment.gps_topic, GeoPoseStamped, optional=optional)
        return ports | {"mode_topic": Port(attachment.mode_topic, Status, optional=True)}

    def request(self, step: Step, height: float) -> None:
        """Call the service for this step."""
        if step is Step.ARM:
            self._call(self._arm, ArmMotors.Request(arm=True), step, "result")
        elif step is Step.CLIMB:
            self._call(self._takeoff, Takeoff.Request(alt=float(height)), step, "status")
        else:
            mode = COPTER_MODES[mode_for(ARDUPILOT, step)]
            self._call(self._switch, ModeSwitch.Request(mode=mode), step, "status")

    def _read_fix(self, message: Any) -> None:
        place = message.pose.position
        self._pair((place.latitude, place.longitude, place.altitude))

    def _read_status(self, message: Status) -> None:
        if message.vehicle_type in _COPTERS:
            mode, armed = copter_mode(message.mode), message.armed
            failsafe = len(message.failsafe) > 0
            airborne = armed and message.flying
            self.autopilot.hear(Report(mode, control_in(mode), armed, airborne, failsafe))
