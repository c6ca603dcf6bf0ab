"""The names of topics and services. They are absolute, so no namespace can hide a neighbour.

A fleet with a name has its own under ``/NAME``. So an ``agent`` here is a ``qualified`` name, and
the fleet-wide topics go through ``scoped``.
"""

from sheaf_coordination.flight.model.settings import Choice, Trouble
from sheaf_coordination.flight.safety.beacons import Cell
from sheaf_coordination.flight.stacks.catalogue import is_attached

FRAME = "map"
FLEET = "sheaf"

# Common to all fleets, as are the beacons. Each message names its fleet.
DIAGNOSTICS = "/diagnostics"
OBSTACLES = f"/{FLEET}/obstacles"
ORDERS = f"/{FLEET}/orders"
REPORTS = f"/{FLEET}/reports"

# Each fleet has its own.
GOAL = "/goal_pose"
MARKERS = f"/{FLEET}/markers"
ENERGY = f"/{FLEET}/energy"
FORMATION_ERROR = f"/{FLEET}/formation_error"
HOLDING = f"/{FLEET}/holding"
ECHO = " \t \t"
"""Ends a message on ``HOLDING`` that only repeats an order, and could override a later one."""
SCENARIO = f"/{FLEET}/scenario"


def qualified(fleet: str, name: str) -> str:
    """``red/uav1``, or ``uav1`` in a fleet with no name. With ``FLEET``, the tools' namespace."""
    return f"{fleet}/{name}" if fleet else name


def scoped(fleet: str, topic: str) -> str:
    """A fleet's own copy of a fleet-wide topic, such as ``/red/sheaf/markers``."""
    return f"/{fleet}{topic}" if fleet else topic


def edge_topic(agent: str, edge: str) -> str:
    """Where an agent speaks on one of its edges."""
    return f"/{agent}/sheaf/{edge}"


def beacon_topic(cell: Cell, size: float) -> str:
    """The topic of one square of the map, whose side is ``size`` metres."""
    name = f"size{size:g}_x{cell[0]}_y{cell[1]}"
    return f"/{FLEET}/beacons/" + name.translate(str.maketrans("-.+", "mp_"))


def odometry_topic(agent: str, vehicle: Choice | None) -> str:
    """Where an agent's motion in ``map`` is. An attached stack may own /AGENT/odom itself."""
    return f"/{agent}/map_odom" if vehicle and is_attached(vehicle) else f"/{agent}/odom"


def ground_truth_topic(agent: str) -> str:
    """Where a simulated vehicle whose odometry is troubled says how it truly moves."""
    return f"/{agent}/ground_truth"


def has_ground_truth(vehicle: Choice | None, trouble: Trouble) -> bool:
    """Whether the vehicle is simulated and its odometry is not the truth."""
    troubled = trouble.noise or trouble.odometry_age or trouble.freeze_at is not None
    return bool(vehicle and not is_attached(vehicle) and troubled)


def body_frame(agent: str, vehicle: Choice | None) -> str:
    """An attached stack may own the frame that is named after its drone."""
    return f"{FLEET}/{agent}" if vehicle and is_attached(vehicle) else agent


def command_topic(agent: str) -> str:
    """Where a simulated vehicle takes its velocity."""
    return f"/{agent}/cmd_vel"


def service(agent: str, verb: str) -> str:
    """One of an agent's services."""
    return f"/{agent}/{verb}"
