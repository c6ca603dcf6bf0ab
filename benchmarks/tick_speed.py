"""Time per tick on the paper's 20-agent sheaves at B = 50: the kernel against two NumPy loops.

All three draw their schedule as they go, from the same periods, and evaluate the energy at the
same ticks. The kernel's time is that of a whole call of ``simulate``, set-up included.
Exits with 1 if the kernel is under 25 times as fast as the sparse loop on any sheaf.
"""

import statistics
import sys
import time

import numpy as np
from scipy import sparse

from sheaf_coordination import Schedule, Step, simulate
from sheaf_coordination.paper.setup import (
    AGENTS,
    DIM,
    erdos_renyi_sheaf,
    gaussian_start,
    three_sheaves,
)

TARGET, ROUNDS = 25, 7
KERNEL_TICKS, LOOP_TICKS = 300_000, 5_000


class Clock:
    """Says who is due. Random numbers come in bulk, and one comparison serves a tick."""

    def __init__(self, periods, ticks, rng):
        self.gaps = rng.integers(1, periods + 1, size=(ticks, len(periods)))
        self.due = rng.integers(periods)

    def fire(self, tick):
        due = self.due == tick
        np.add(self.due, self.gaps[tick], out=self.due, where=due)
        return due[:AGENTS, None], due[AGENTS:, None]


def sparse_loop(sheaf, x, clock, sampled):
    """One sparse product a tick, on the states and the last broadcasts side by side."""
    step = sheaf.linear_laplacian / sheaf.smoothness
    own = step.multiply(sparse.kron(sparse.identity(AGENTS), np.ones((DIM, DIM))))
    operator = sparse.hstack([own, step - own], format="csr")
    operator.eliminate_zeros()
    both = np.tile(x, 2)
    state, sent = both.reshape(2, AGENTS, DIM)
    for tick in range(LOOP_TICKS):
        updates, broadcasts = clock.fire(tick)
        np.subtract(state, (operator @ both).reshape(AGENTS, DIM), out=state, where=updates)
        np.copyto(sent, state, where=broadcasts)
        if tick in sampled:
            sheaf.dirichlet_energy(state.ravel())
    return state.ravel()


def dense_loop(sheaf, x, clock, sampled):
    """The authors' approach: the dense Laplacian times every agent's view of the whole state."""
    step = sheaf.linear_laplacian.toarray() / sheaf.smoothness
    views, each = np.repeat(x[:, None], AGENTS, axis=1), np.arange(AGENTS)
    blocks, state = views.reshape(AGENTS, DIM, AGENTS), x.reshape(AGENTS, DIM).copy()
    for tick in range(LOOP_TICKS):
        updates, broadcasts = clock.fire(tick)
        moves = (step @ views).reshape(AGENTS, DIM, AGENTS)[each, :, each]
        np.subtract(state, moves, out=state, where=updates)
        blocks[each, :, each] = state
        np.copyto(blocks, state[:, :, None], where=broadcasts[:, :, None])
        if tick in sampled:
            sheaf.dirichlet_energy(state.ravel())
    return state.ravel()


def measure(sheaf, x, seed):
    """Nanoseconds of processor time a tick, for the kernel and the two loops."""
    updates, broadcasts = Schedule(mixture=50).periods(AGENTS, np.random.default_rng(seed))
    schedule = Schedule(update_period=updates, broadcast_period=broadcasts, redraw=True)
    start = time.process_time()
    run = simulate(sheaf, x, step=Step("paper"), schedule=schedule, tol=0, max_ticks=KERNEL_TICKS)
    times = [(time.process_time() - start) / run.ticks]
    if run.engine != "kernel":
        sys.exit(f"This needs the kernel, but the engine is: {run.engine}")
    # The loops run fewer ticks, so they take the same share of samples.
    sampled, ends = range(0, LOOP_TICKS, run.ticks // len(run.times)), []
    for loop in (sparse_loop, dense_loop):
        start = time.process_time()
        periods = np.concatenate([updates, broadcasts])
        ends.append(loop(sheaf, x, Clock(periods, LOOP_TICKS, np.random.default_rng(0)), sampled))
        times.append((time.process_time() - start) / LOOP_TICKS)
    np.testing.assert_allclose(*ends, atol=1e-9)
    assert sheaf.dirichlet_energy(ends[0]) < 0.01 * sheaf.dirichlet_energy(x)
    return 1e9 * np.array(times)


def main():
    rng = np.random.default_rng(0)
    sheaves = {**three_sheaves(rng), "Erdős–Rényi": erdos_renyi_sheaf(rng)}
    x = gaussian_start(rng)
    simulate(sheaves["constant"], x, max_ticks=10)  # Compile, or load from the cache.
    print("| Sheaf | Kernel | Sparse loop | Dense views | Sparse / kernel | Dense / kernel |")
    print("|---|---|---|---|---|---|")
    ratios = []
    for name, sheaf in sheaves.items():
        rounds = np.array([measure(sheaf, x, seed) for seed in range(ROUNDS)])
        kernel, lean, dense = np.median(rounds, axis=0)
        ratios.append(statistics.median(rounds[:, 1] / rounds[:, 0]))
        print(
            f"| {name} | {kernel:.0f} ns | {lean / 1e3:.1f} µs | {dense / 1e3:.1f} µs "
            f"| {ratios[-1]:.0f} | {statistics.median(rounds[:, 2] / rounds[:, 0]):.0f} |"
        )
    print(f"\nLeast ratio to the sparse loop: {min(ratios):.0f} (target {TARGET})")
    return int(min(ratios) < TARGET)


if __name__ == "__main__":
    sys.exit(main())
