"""One run of Algorithm 1: play a stretch of ticks, look at the samples, and decide."""

import threading
from dataclasses import dataclass

import numpy as np

from sheaf_coordination.diffusion.simulator.engine import Engine, Samples
from sheaf_coordination.diffusion.simulator.events import Timetable
from sheaf_coordination.diffusion.simulator.verdict import Judge
from sheaf_coordination.sheaf.linalg.blocks import Index
from sheaf_coordination.values import Array

_RESOLUTION = 128
"""Samples are at most this fraction of the ticks so far apart."""
_LARGE = 8192
_MOST_NUMBERS = 2**18
"""In one stretch's events, and in its samples, so that they stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Trace:
    """A trial's samples, up to the one that ended it. States are in unit coordinates."""

    times: Index
    energies: Array
    beta: Array
    states: Array
    """Every sample's if they were kept, and otherwise only the last."""
    counts: Index
    converged: bool
    diverged: bool


@dataclass(frozen=True)
class Limits:
    """When a trial gives up, and how it is sampled. Times are in ticks."""

    max_ticks: int
    sample_every: int | None
    window: int
    """β sums the steps of this many ticks: B + 1."""
    keep_states: bool
    samples_at_once: int
    """Also how far a run can overshoot its end, which is wasted work."""


def run_trial(
    engine: Engine,
    timetable: Timetable,
    judge: Judge,
    x: Array,
    limits: Limits,
    cancelled: threading.Event,
) -> Trace:
    """Play from ``x`` until it converges, diverges, runs out of ticks or is cancelled."""
    samples = Samples(x[None], np.zeros((1, 3), np.int64), np.zeros(0))
    tick, stops, recent = 0, np.zeros(1, np.int64), np.zeros(0)
    times, energies, betas, states = [], [], [], []
    while True:
        energy = judge.energies(samples.states)
        verdict = judge.first_verdict(samples.states, energy)
        kept = len(stops) if verdict is None else verdict[0] + 1
        stops = stops[:kept]
        beta, recent = _window_sums(recent, samples.moved[: stops[-1]], stops, limits.window)
        times.append(tick + stops)
        energies.append(energy[:kept])
        betas.append(beta)
        if limits.keep_states:
            states.append(samples.states[:kept])
        tick += int(stops[-1])
        if verdict is not None or tick >= limits.max_ticks or cancelled.is_set():
            break
        stops = _next_stops(tick, len(x), timetable, limits)
        samples = engine.play(timetable.draw(int(stops[-1])), stops)
    return Trace(
        np.concatenate(times),
        np.concatenate(energies),
        np.concatenate(betas),
        np.concatenate(states) if limits.keep_states else samples.states[kept - 1 : kept],
        samples.counts[kept - 1],
        converged=verdict is not None and verdict[1],
        diverged=verdict is not None and not verdict[1],
    )


def _next_stops(tick: int, dim: int, timetable: Timetable, limits: Limits) -> Index:
    """The samples of the next stretch, in ticks from its start."""
    gap = limits.sample_every
    if gap is None:
        # The energy costs as much as several updates of every agent, which a large sheaf feels.
        affordable = 2 * dim / max(timetable.updates_per_tick, 1) if dim >= _LARGE else 1
        gap = max(1, tick // _RESOLUTION, int(affordable))
    # Each stretch also visits every agent once, so those of a large sheaf cannot be too short.
    longest = int(max(_MOST_NUMBERS, 16 * dim) / (1 + timetable.events_per_tick)) + 1
    if limits.sample_every is None:
        gap = min(gap, 4 * longest)
    count = max(1, min(limits.samples_at_once, _MOST_NUMBERS // dim, longest // gap))
    left = limits.max_ticks - tick
    stops = gap * np.arange(1, min(count, -(-left // gap)) + 1)
    stops[-1] = min(stops[-1], left)
    return stops


def _window_sums(recent: Array, moved: Array, stops: Index, window: int) -> tuple[Array, Array]:
    """β at each stop, and the steps that later stops still need."""
    steps = np.concatenate([recent, moved, [0.0]])
    ends = len(recent) + stops
    bounds = np.stack([np.maximum(ends - window, 0), ends], axis=1).ravel()
    # VelocityEstimate of a running total would lose the late, tiny steps beside the early ones.
    return np.add.reduceat(steps, bounds)[::2], steps[-window - 1 : -1]
