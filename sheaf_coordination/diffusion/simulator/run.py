"""Algorithm 1 in ticks, for one start or for many."""

import os
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from sheaf_coordination.diffusion.rules import local_step
from sheaf_coordination.diffusion.simulator import jit
from sheaf_coordination.diffusion.simulator.engine import AgentEngine, Engine
from sheaf_coordination.diffusion.simulator.events import Timetable
from sheaf_coordination.diffusion.simulator.packing import KernelEngine, Packed
from sheaf_coordination.diffusion.simulator.schedules import LONGEST, Schedule
from sheaf_coordination.diffusion.simulator.trial import Limits, run_trial
from sheaf_coordination.diffusion.simulator.verdict import Judge, divergence_cause
from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.errors import InputError, suggest
from sheaf_coordination.sheaf.cellular import Sheaf, State, require_sheaf
from sheaf_coordination.sheaf.constructors import generator
from sheaf_coordination.sheaf.linalg.blocks import Index
from sheaf_coordination.values import Array, flag, instance, integer, number, shown

ENGINES = ("auto", "agents")
T = TypeVar("T")


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """How a simulation ended, and samples from along the way."""

    converged: bool
    """Whether f - f* fell under ``tol``."""
    diverged: bool
    """Whether the energy grew by 1e12, or stopped being finite."""
    reason: str
    """Why it stopped, with the cause and the cure if it diverged."""
    ticks: int
    """How long it ran."""
    updates: int
    """Taken by all agents together."""
    messages: int
    """Sent, lost ones included. A broadcast sends one along each of the agent's edges."""
    delay_bound: int
    """The B that occurred: the oldest message used, or the longest wait between updates."""
    state: Array
    """x at the end."""
    energy: float
    """f(x) at the end."""
    min_energy: float
    """f*, the least energy."""
    engine: str
    """``kernel``, or ``agents`` and why."""
    times: Index
    """The ticks at which the rest were sampled."""
    alpha: Array
    """α(t) = f(x(t)) - f*."""
    beta: Array
    """β(t) = Σ ‖x(τ + 1) - x(τ)‖² over the B + 1 ticks before t, for the schedule's B."""
    states: Array | None
    """A row for each sample, if ``keep_states`` was set."""

    def __repr__(self) -> str:
        return f"<Run of {self.ticks} ticks: {self.reason}>"


def simulate(sheaf: Sheaf, x: State, **options: Any) -> Run:
    """Run Algorithm 1 from x. The options are those of ``simulate_trials``."""
    return simulate_trials(sheaf, [x], **options)[0]


def simulate_trials(
    sheaf: Sheaf,
    starts: Iterable[State],
    *,
    step: Step = Step(),  # noqa: B008
    schedule: Schedule = Schedule(),  # noqa: B008
    rng: np.random.Generator | int = 0,
    tol: float = 1e-8,
    max_ticks: int = 1_000_000,
    sample_every: int | None = None,
    keep_states: bool = False,
    engine: str = "auto",
) -> list[Run]:
    """One independent run from each start, each with its own draw of the schedule, on all cores.

    A run ends at the first sample with f - f* < ``tol``, on divergence, or at ``max_ticks``.
    Unless ``sample_every`` is given, samples are under 1% of the ticks so far apart, or for a
    large sheaf a few updates of every agent. ``engine="agents"`` runs the code that flies, which
    is also what runs without Numba or with a user's potential.
    """
    require_sheaf(sheaf)
    instance(step, Step, "step", "write Step('paper'), for example")
    instance(schedule, Schedule, "schedule", "write Schedule(mixture=50), for example")
    tol = number(tol, "tol", at_least=0)
    if sample_every is not None:
        sample_every = integer(sample_every, "sample_every", at_least=1, at_most=LONGEST)
    engine = _choose_engine(engine, sheaf)
    limits = Limits(
        integer(max_ticks, "max_ticks"),
        sample_every,
        schedule.delay_bound + 1,
        flag(keep_states, "keep_states"),
        samples_at_once=32 if engine == "kernel" else 4,
    )
    step, layout = _resolved(sheaf, step, schedule), sheaf.layout
    states = [layout.to_unit @ sheaf.pack(x) for x in _each(starts)]
    seeds = generator(rng).integers(2**63, size=len(states))
    packed = Packed(sheaf, step) if engine == "kernel" else None
    cancelled = threading.Event()

    def trial(index: int) -> Run:
        x = states[index]
        player: Engine = (
            KernelEngine(packed, schedule, x) if packed else AgentEngine(sheaf, step, schedule, x)
        )
        timetable = Timetable(schedule, layout, np.random.default_rng(seeds[index]))
        # A diverging run overflows. That is reported as a result, and not as warnings.
        with np.errstate(all="ignore"):
            judge = Judge(sheaf, x, tol)
            trace = run_trial(player, timetable, judge, x, limits, cancelled)
            alpha = trace.energies - judge.minimum
        updates, messages, bound = trace.counts.tolist()
        reason = "converged" if trace.converged else "reached the limit on ticks"
        if trace.diverged:
            reason = f"diverged: {divergence_cause(sheaf, step, bound)}"
        path = (layout.from_unit @ trace.states.T).T
        return Run(
            converged=trace.converged,
            diverged=trace.diverged,
            reason=reason,
            ticks=int(trace.times[-1]),
            updates=updates,
            messages=messages,
            delay_bound=bound,
            state=path[-1].copy(),
            energy=float(trace.energies[-1]),
            min_energy=judge.minimum,
            engine=engine,
            times=trace.times,
            alpha=alpha,
            beta=trace.beta,
            states=path if keep_states else None,
        )

    if packed is None:
        return [trial(index) for index in range(len(states))]
    return on_all_cores(trial, range(len(states)), cancelled)


def on_all_cores(
    work: Callable[[Any], T], items: Sequence[Any], cancelled: threading.Event | None = None
) -> list[T]:
    """Map in threads, one for each core that this process may use. The kernel holds no lock."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if min(cores or 1, len(items)) <= 1:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(cores)
    try:
        return list(pool.map(work, items))
    finally:
        # After Ctrl-C or a failure, the trials under way stop at their next sample.
        if cancelled is not None:
            cancelled.set()
        pool.shutdown(cancel_futures=True)


def _each(starts: Iterable[State]) -> list[State]:
    if isinstance(starts, Iterable) and not isinstance(starts, Mapping):
        listed = list(starts)
        if not any(isinstance(x, Real) for x in listed):
            return listed
    raise InputError("is not a list of states; pass [x], or call simulate", "starts")


def _choose_engine(engine: str, sheaf: Sheaf) -> str:
    if engine not in ENGINES:
        raise InputError(f"unknown engine {shown(engine)}; {suggest(engine, ENGINES)}", "engine")
    if engine == "agents":
        return "agents (as asked)"
    if not sheaf.potential.is_built_in:
        return "agents (the kernel has only the built-in potentials)"
    return "kernel" if jit.HAS_NUMBA else "agents (Numba is not installed)"


def _resolved(sheaf: Sheaf, step: Step, schedule: Schedule) -> Step:
    if step.rule == "certified" and step.delay_bound is None:
        if schedule.loss:
            problem = "loss leaves the age of a message unbounded; give 'certified' a bound"
            raise InputError(problem, "delay_bound")
        return replace(step, delay_bound=schedule.delay_bound)
    return local_step(sheaf, step)
