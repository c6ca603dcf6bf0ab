"""The names of topics and services. They are absolute, so no namespace can hide a neighbour."""

from sheaf_coordination.flight.model.settings import Choice
from sheaf_coordination.flight.safety.beacons import Cell
from sheaf_coordination.flight.stacks.catalogue import is_attached

FRAME = "map"
FLEET = "sheaf"
DIAGNOSTICS = "/diagnostics"
GOAL = "/goal_pose"
MARKERS = f"/{FLEET}/markers"
ENERGY = f"/{FLEET}/energy"
FORMATION_ERROR = f"/{FLEET}/formation_error"
HOLDING = f"/{FLEET}/holding"
SCENARIO = f"/{FLEET}/scenario"


def edge_topic(agent: str, edge: str) -> str:
    return f"/{agent}/sheaf/{edge}"


def read_edge_topic(topic: str) -> tuple[str, str] | None:
    """The agent and the edge, if this is an edge's topic."""
    parts = topic.split("/")
    return (parts[1], parts[3]) if len(parts) == 4 and parts[2] == "sheaf" else None


def beacon_topic(cell: Cell, size: float) -> str:
    name = f"size{size:g}_x{cell[0]}_y{cell[1]}"
    return f"/{FLEET}/beacons/" + name.translate(str.maketrans("-.+", "mp_"))


def odometry_topic(agent: str, vehicle: Choice | None) -> str:
    """Where an agent's motion in ``map`` is. An attached stack may own /AGENT/odom itself."""
    return f"/{agent}/map_odom" if vehicle and is_attached(vehicle) else f"/{agent}/odom"


def body_frame(agent: str, vehicle: Choice | None) -> str:
    """An attached stack may own the frame that is named after its drone."""
    return f"{FLEET}/{agent}" if vehicle and is_attached(vehicle) else agent


def command_topic(agent: str) -> str:
    return f"/{agent}/cmd_vel"


def service(agent: str, verb: str) -> str:
    return f"/{agent}/{verb}"
