"""How well a formation holds, judged from outside: by odometry, wherever that shows the state."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sheaf_coordination.scenario.analysis import sheaf_of
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.slices.relay import carried_parts
from sheaf_coordination.telemetry.leaders import Lead, Track
from sheaf_coordination.telemetry.snapshots import Snapshot
from sheaf_coordination.values import Array

_STATE_LASTS = 3.0  # Seconds for which a reported state is believed.
_UNSEEN = (math.nan,) * 6


@dataclass(frozen=True)
class Reading:
    """How one snapshot measures."""

    energy: float
    """The Dirichlet energy, over the edges of which both ends are known."""
    errors: Mapping[str, float]
    """Metres by which each edge that places its ends is off."""
    leads: Mapping[str, Lead] = field(default_factory=dict)
    """For each pinned agent in sight, the pose that its followers keep to."""

    @property
    def formation_error(self) -> float:
        """The worst edge; NaN if none can be measured."""
        return max(self.errors.values(), default=math.nan)


class Gauge:
    """Measures a flight's snapshots, through any reshape.

    Coordinates that odometry does not show, such as a ``dim`` stalk's, come from the agent's
    reports. Under ``turns`` edges are measured in the target's axes, p̃ = Rᵀ(p − c) and
    ṽ = Rᵀ(v − ċ − ω × (p − c)); under ``trail``, c is where the leader was that long ago.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._tracks: dict[str, Track] = defaultdict(Track)
        self._states: dict[str, tuple[float, Array, Array]] = {}
        self._adopt(scenario)

    def follow(self, snapshot: Snapshot) -> None:
        """Take in every snapshot, whether or not it is read."""
        if snapshot.scenario is not self.scenario:
            self._adopt(snapshot.scenario)
        for name in self._tracked:
            if name in snapshot.odometry:
                self._tracks[name].add(snapshot.sighting(name), self.scenario.agents[name].trail)
        for name, report in snapshot.reports.items():
            if name in self._hidden and len(report.state) == self.scenario.agents[name].stalk.dim:
                state = np.array(report.state)
                then, before, _ = self._states.get(name, (-math.inf, state, state))
                rate = (state - before) / max(snapshot.time - then, 0.1)
                self._states[name] = snapshot.time, state, rate

    def read(self, snapshot: Snapshot) -> Reading:
        """Measure the snapshot that was last followed."""
        odometry, leads = snapshot.odometry, self._leads(snapshot)
        motion = np.array(
            [
                (*seen.position, *seen.velocity) if (seen := odometry.get(name)) else _UNSEEN
                for name in self._bodies
            ]
        )
        for name in self._tracked:
            lead = leads.get(name)
            motion[self._rows[name]] = (*lead.position, *lead.velocity) if lead else _UNSEEN
            if members := self._turning.get(name):
                motion[members] = _in_axes(motion[members], lead) if lead else _UNSEEN
        x = self._initial.copy()
        for name, span in self._hidden.items():
            if (known := self._states.get(name)) and snapshot.time - known[0] <= _STATE_LASTS:
                then, state, rate = known
                x[span] = state + rate * (snapshot.time - then)
            elif not self.scenario.agents[name].pinned:
                x[span] = math.nan
        x[self._into] = motion.ravel()[self._out_of]
        return Reading(*self.measure(x), leads)

    def measure(self, x: Array) -> tuple[float, dict[str, float]]:
        """The energy of a 0-cochain, and its errors. Edges that touch a NaN are left out."""
        known, unknown = None, np.isnan(x)
        if unknown.any():
            # A user's potential is never shown a NaN.
            x, known = np.where(unknown, self._initial, x), np.ones(len(self._edges), bool)
            known[self._edge_of_row[abs(self._coboundary) @ unknown > 0]] = False
        y, energy, squares = self._coboundary @ x, 0.0, np.empty(len(self._edges))
        for batch, placing in self._batches:
            own = y[batch.coordinates]
            values = batch.stacked.value(own)
            energy += (values if known is None else values[known[batch.edges]]).sum()
            if placing is not None:
                squares[batch.edges] = ((batch.stacked.residual(own) * placing) ** 2).sum(axis=1)
        shown = self._places if known is None else known & self._places
        names = self._edges[shown].tolist()
        return float(energy), dict(zip(names, np.sqrt(squares[shown]).tolist(), strict=True))

    def _leads(self, snapshot: Snapshot) -> dict[str, Lead]:
        leads = {}
        for name in self._pinned:
            if seen := snapshot.odometry.get(name):
                spec = self.scenario.agents[name]
                turns = name in self._turning
                if name in self._tracked and name in self._tracks:
                    leads[name] = self._tracks[name].lead(snapshot.time - spec.trail, turns=turns)
                else:
                    leads[name] = Lead(seen.position, seen.velocity, seen.yaw * turns)
        return leads

    def _adopt(self, scenario: Scenario) -> None:
        self.scenario, sheaf = scenario, sheaf_of(scenario)
        agents = scenario.agents
        self._initial = np.concatenate([agent.initial for agent in agents.values()])
        self._bodies = [name for name, agent in agents.items() if agent.stalk.position is not None]
        self._pinned = [name for name in self._bodies if agents[name].pinned]
        rows = {name: row for row, name in enumerate(self._bodies)}
        self._hidden: dict[str, slice] = {}
        into: list[int] = []
        out_of: list[int] = []
        is_velocity = np.zeros(sheaf.dim, bool)
        for (name, agent), start in zip(agents.items(), sheaf.layout.starts.tolist(), strict=False):
            stalk = agent.stalk
            if stalk.has_more:
                self._hidden[name] = slice(start, start + stalk.dim)
            if span := stalk.span("velocity") or stalk.span("velocity_xy"):
                is_velocity[start + span.start : start + span.stop] = True
            for first, span in ((0, stalk.position), (3, stalk.velocity)):
                for axis in range(span.stop - span.start if span else 0):
                    into.append(start + (span.start if span else 0) + axis)
                    out_of.append(6 * rows[name] + first + axis)
        self._into, self._out_of = np.array(into, int), np.array(out_of, int)
        self._tracked = [name for name in self._pinned if agents[name].turns or agents[name].trail]
        self._rows = rows
        # Outside the carried frame a shape does not turn, whatever the file says.
        self._turning = {
            part.target: [rows[name] for name in part.agents if name in rows]
            for part in (carried_parts(scenario) if self._tracked else ())
            if part.target and not part.refusal and agents[part.target].turns
        }
        self._coboundary = sheaf.coboundary
        self._edges = np.array(list(scenario.edges), object)
        self._edge_of_row = np.repeat(np.arange(len(self._edges)), sheaf.layout.edge_dims)
        placing = abs(self._coboundary) @ ~is_velocity > 0
        self._places = np.zeros(len(self._edges), bool)
        self._places[self._edge_of_row[placing]] = True
        self._batches = [
            (batch, own if (own := placing[batch.coordinates]).any() else None)
            for batch in sheaf.potential.batches
        ]


def _in_axes(motion: Array, lead: Lead) -> Array:
    """Rows of position and velocity, relative to a lead and in its axes."""
    relative = motion - (*lead.position, *lead.velocity)
    # The level parts as complex numbers, which a product turns.
    back = complex(math.cos(lead.yaw), -math.sin(lead.yaw))
    place = (relative[:, 0] + 1j * relative[:, 1]) * back
    velocity = (relative[:, 3] + 1j * relative[:, 4]) * back - 1j * lead.yaw_rate * place
    relative[:, 0], relative[:, 1] = place.real, place.imag
    relative[:, 3], relative[:, 4] = velocity.real, velocity.imag
    return relative
