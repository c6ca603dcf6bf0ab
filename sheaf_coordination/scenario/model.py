"""A validated scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.flight.model.settings import Choice, FlightSettings, LinkSettings, Trouble
from sheaf_coordination.flight.model.stalk import Stalk
from sheaf_coordination.flight.stacks.catalogue import is_attached
from sheaf_coordination.sheaf.potentials import Potential
from sheaf_coordination.values import Array, instance

FORMAT = 1


@dataclass(frozen=True, eq=False)
class AgentSpec:
    """One agent, as the file gives it."""

    name: str
    stalk: Stalk
    initial: Array
    pinned: bool
    flight: FlightSettings
    """The scenario's settings with this agent's own laid over them."""
    vehicle: Choice | None
    """The default vehicle is filled in for every free agent that has a position."""
    path: Choice | None
    trouble: Trouble = Trouble()
    turns: bool = False
    trail: float = 0.0


@dataclass(frozen=True, eq=False)
class EdgeSpec:
    """One edge, on which y = F_a x_a − F_b x_b."""

    name: str
    between: tuple[str, str]
    maps: tuple[Array, Array]
    potential: Potential
    potential_choice: Choice
    pulls: str | None
    """The only end that a one-way edge pulls; None pulls both."""


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A scenario file that has been read and found valid."""

    source: str
    """Where it came from, for messages."""
    text: str
    """The file as it was read, for recordings and for sending to a flying fleet."""
    agents: Mapping[str, AgentSpec]
    edges: Mapping[str, EdgeSpec]
    step: Step
    link: LinkSettings
    states_separation: bool
    """Whether the file sets ``min_separation`` anywhere, rather than taking the default."""
    fleet: str = ""
    datum: tuple[float, ...] | None = None
    """Latitude and longitude, in degrees, and altitude above mean sea level, of ``map``'s zero."""
    obstacles: Mapping[str, Obstacle] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Scenario {self.source}>"


def attached_agents(scenario: Scenario) -> list[str]:
    """The agents whose vehicles someone else runs, in the file's order."""
    agents = scenario.agents.values()
    return [agent.name for agent in agents if agent.vehicle and is_attached(agent.vehicle)]


def require_scenario(scenario: Scenario) -> None:
    """Refuse an argument that is no scenario."""
    instance(scenario, Scenario, "scenario", "use load_scenario")
