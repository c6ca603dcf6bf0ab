"""A scenario as the library sees it. This loads SciPy, so an agent process must not import it."""

from collections.abc import Mapping
from weakref import WeakKeyDictionary

from sheaf_coordination.diffusion.rules import paper_step
from sheaf_coordination.scenario.model import Scenario, require_scenario
from sheaf_coordination.sheaf.cellular import Sheaf
from sheaf_coordination.sheaf.edge import Edge
from sheaf_coordination.sheaf.minimize import resting_state
from sheaf_coordination.values import Array

_SHEAVES: WeakKeyDictionary[Scenario, Sheaf] = WeakKeyDictionary()
_LAST_SETTLED: WeakKeyDictionary[Scenario, tuple[bytes, Array]] = WeakKeyDictionary()


def sheaf_of(scenario: Scenario) -> Sheaf:
    """The scenario's coordination sheaf, with its pinned agents and one-way edges."""
    require_scenario(scenario)
    if scenario not in _SHEAVES:
        _SHEAVES[scenario] = Sheaf(
            {name: agent.stalk.dim for name, agent in scenario.agents.items()},
            {
                n: Edge(e.between, e.maps, e.potential, pulls=e.pulls)
                for n, e in scenario.edges.items()
            },
            pinned=[name for name, agent in scenario.agents.items() if agent.pinned],
        )
    return _SHEAVES[scenario]


def initial_state(scenario: Scenario) -> dict[str, Array]:
    """Each agent's ``initial``, as a state of ``sheaf_of(scenario)``."""
    require_scenario(scenario)
    return {name: agent.initial.copy() for name, agent in scenario.agents.items()}


def paper_gamma(scenario: Scenario) -> float:
    """1/K, the step of the rule ``paper``."""
    return paper_step(sheaf_of(scenario))


def settled_state(scenario: Scenario, start: Mapping[str, Array] | None = None) -> dict[str, Array]:
    """Where the paper's synchronous diffusion ends, with pinned agents kept where they start.

    Agents that ``start`` leaves out begin at their initial state. Other step rules end in the
    same shape, though perhaps elsewhere along the motions that no edge resists.
    """
    sheaf, start = sheaf_of(scenario), start or {}
    begin = {name: start.get(name, agent.initial) for name, agent in scenario.agents.items()}
    x = sheaf.pack(begin)
    # `check` asks twice, once for the spacing and once for the design.
    if scenario not in _LAST_SETTLED or _LAST_SETTLED[scenario][0] != x.tobytes():
        _LAST_SETTLED[scenario] = x.tobytes(), resting_state(sheaf, x)
    return sheaf.unpack(_LAST_SETTLED[scenario][1])
