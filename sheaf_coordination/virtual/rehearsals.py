"""Many virtual flights of one scenario, a seed each, on all cores."""

import math
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import Any, NamedTuple

from sheaf_coordination.errors import Failure, SheafError
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.telemetry.verdict.judge import KINDS
from sheaf_coordination.virtual.flight import flown

_job: tuple[Scenario, float]  # In a worker: what to fly, and for how long.


class Rehearsal(NamedTuple):
    """What is kept of one flight. Its seed gives the rest."""

    seed: int
    failures: tuple[Failure, ...]
    formation_error: float
    min_separation: float
    min_clearance: float = math.inf

    def badness(self) -> tuple[Any, ...]:
        """Ranks by the kinds of failure, gravest first; then by a near miss, then by the error."""
        kinds = [failure.kind for failure in self.failures]
        gaps = {"separation": self.min_separation, "clearance": self.min_clearance}
        near = [-gap for kind, gap in gaps.items() if kind in kinds]
        error = 0.0 if math.isnan(self.formation_error) else self.formation_error
        return [kind in kinds for kind in KINDS], near, len(kinds), error, -self.seed


def rehearse(
    scenario: Scenario, duration: float, seeds: Sequence[int], stopped: Callable[[], bool]
) -> Iterator[Rehearsal]:
    """Each flight as it ends, until all have or ``stopped`` says so."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    workers, waiting = min(cores or 1, len(seeds)), iter(seeds)
    # Forked, a worker has the scenario and its plugins, and imports nothing from the user's folder.
    context = multiprocessing.get_context("fork")
    lifeline = os.pipe()
    pool = ProcessPoolExecutor(workers, context, _prepare, (scenario, duration, lifeline))
    flying: set[Future[Rehearsal]] = set()
    try:
        while not stopped():
            flying |= {
                pool.submit(_fly, seed) for seed in islice(waiting, 2 * workers - len(flying))
            }
            if not flying:
                pool.shutdown()
                return
            ended, flying = wait(flying, 0.1, FIRST_COMPLETED)
            yield from (future.result() for future in ended)
    except BrokenProcessPool as error:
        raise SheafError(
            "a rehearsal's process died; fly one --seed at a time to see why"
        ) from error
    finally:
        for end in lifeline:
            os.close(end)
        pool.shutdown()


def _prepare(scenario: Scenario, duration: float, lifeline: tuple[int, int]) -> None:
    """A worker ends when the lifeline closes, as it does however its parent ends."""
    global _job
    _job = scenario, duration
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.close(lifeline[1])

    def watch() -> None:
        os.read(lifeline[0], 1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


def _fly(seed: int) -> Rehearsal:
    flight = flown(*_job, seed)
    return Rehearsal(
        seed, flight.failures, flight.formation_error, flight.min_separation, flight.min_clearance
    )
