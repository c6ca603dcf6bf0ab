"""The flight modes of PX4 and ArduPilot, under the names that MAVROS gives them."""

from sheaf_coordination.flight.stacks.autopilot import Control, Firmware, Report, Step

# PX4's own take-off needs a global position to be told a height, and Offboard needs none.
PX4 = Firmware("PX4", "Offboard", (Step.CONTROL, Step.ARM, Step.RISE), needs_stream=True)
ARDUPILOT = Firmware("ArduPilot", "Guided", (Step.CONTROL, Step.ARM, Step.CLIMB))

PX4_MODES = {
    "MANUAL": (1, 0),
    "ALTCTL": (2, 0),
    "POSCTL": (3, 0),
    "AUTO.READY": (4, 1),
    "AUTO.TAKEOFF": (4, 2),
    "AUTO.LOITER": (4, 3),
    "AUTO.MISSION": (4, 4),
    "AUTO.RTL": (4, 5),
    "AUTO.LAND": (4, 6),
    "ACRO": (5, 0),
    "OFFBOARD": (6, 0),
    "STABILIZED": (7, 0),
}
"""The main mode and the sub-mode."""

COPTER_MODES = {
    "STABILIZE": 0,
    "ALT_HOLD": 2,
    "AUTO": 3,
    "GUIDED": 4,
    "LOITER": 5,
    "RTL": 6,
    "LAND": 9,
    "POSHOLD": 16,
    "BRAKE": 17,
}

# ArduCopter's Loiter follows the sticks, and PX4's does not.
_CONTROLS = {
    "OFFBOARD": Control.US,
    "GUIDED": Control.US,
    "AUTO.LOITER": Control.HOVER,
    "AUTO.TAKEOFF": Control.TAKEOFF,
    "AUTO.LAND": Control.LANDING,
    "LAND": Control.LANDING,
}
_STANDBY, _CRITICAL = 3, 5
_ON_GROUND, _CLIMBING = 1, 3
_PX4_NAMES = {numbers: name for name, numbers in PX4_MODES.items()}
_COPTER_NAMES = {number: name for name, number in COPTER_MODES.items()}


def control_in(mode: str) -> Control:
    """Who flies in the mode of this name."""
    return _CONTROLS.get(mode, Control.OTHER)


def heartbeat_report(mode: str, armed: bool, state: int, landed: int) -> Report:
    """From a mode's name, MAVLink's MAV_STATE, and its MAV_LANDED_STATE or 0 if that is unknown."""
    # ArduCopter is on standby while it is armed on the ground.
    airborne = armed and (landed != _ON_GROUND if landed else state != _STANDBY)
    control = Control.TAKEOFF if (mode, landed) == ("GUIDED", _CLIMBING) else control_in(mode)
    return Report(mode, control, armed, airborne, state >= _CRITICAL, armable=state >= _STANDBY)


def mode_for(firmware: Firmware, step: Step) -> str:
    """The mode that a ``CONTROL`` or a ``LAND`` asks for."""
    if step is Step.LAND:
        return "AUTO.LAND" if firmware is PX4 else "LAND"
    return firmware.our_mode.upper()


def px4_mode(custom_mode: int) -> str:
    """The name of a MAVLink heartbeat's ``custom_mode``."""
    main, sub = custom_mode >> 16 & 255, custom_mode >> 24 & 255
    return _PX4_NAMES.get((main, sub), f"mode {main}.{sub}")


def copter_mode(number: int) -> str:
    """The name of one of ArduCopter's modes."""
    return _COPTER_NAMES.get(number, f"mode {number}")
