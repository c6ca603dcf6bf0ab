"""The simulator from 1,000 to 100,000 agents: time per update, and peak memory.

The sheaf has 1 by 4 random maps over a grid, or over a random 4-regular graph, whose neighbours
lie anywhere in memory. The schedule is the paper's at B = 50, and the step ``normalized``. Each
size runs in its own process. Time per update is that of a whole call of ``simulate``, less that of
a call with no ticks, which is the set-up. Exits with 1 if a target is missed.
"""

import json
import resource
import statistics
import subprocess
import sys
import time

import networkx as nx
import numpy as np

from sheaf_coordination import Schedule, random_sheaf, simulate

SIZES = (1_000, 10_000, 100_000)
GRAPHS = {
    "grid": lambda agents: nx.grid_2d_graph(agents // 100, 100),
    "random 4-regular": lambda agents: nx.random_regular_graph(4, agents, seed=0),
}
UPDATES, ROUNDS = 15_000_000, 3
MOST_SLOWDOWN, MOST_MEGABYTES = 3, 2000


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def timed(sheaf, x, ticks):
    start = time.process_time()
    run = simulate(sheaf, x, schedule=Schedule(mixture=50), tol=0, max_ticks=ticks)
    if run.engine != "kernel":
        sys.exit(f"This needs the kernel, but the engine is: {run.engine}")
    return time.process_time() - start, run


def measure(graph, agents):
    rng = np.random.default_rng(0)
    timed(random_sheaf(nx.cycle_graph(9), 4, rng=rng), np.ones(36), 10)
    before = peak_megabytes()
    sheaf = random_sheaf(GRAPHS[graph](agents), 4, rng=rng)
    x, times = rng.normal(0, 3, sheaf.dim), []
    timed(sheaf, x, 0)
    for _ in range(ROUNDS):
        setup = timed(sheaf, x, 0)[0]
        whole, run = timed(sheaf, x, int(UPDATES / (0.29 * agents)))
        assert run.energy < 0.1 * sheaf.dirichlet_energy(x)
        times.append((whole - setup) / run.updates)
    peak = peak_megabytes()
    return [1e9 * statistics.median(times), setup, peak, 1e3 * (peak - before) / agents]


def main():
    print("| Graph | Agents | Time per update | Set-up | Peak memory | Added per agent |")
    print("|---|---|---|---|---|---|")
    missed, verdicts = False, []
    for graph in GRAPHS:
        rows = []
        for agents in SIZES:
            command = [sys.executable, __file__, graph, str(agents)]
            rows.append(json.loads(subprocess.check_output(command)))
            cells = "{:.0f} ns | {:.2f} s | {:.0f} MB | {:.1f} kB".format(*rows[-1])
            print(f"| {graph} | {agents:,} | {cells} |", flush=True)
        slowdown, growth = rows[-1][0] / rows[0][0], rows[-1][3] / rows[-2][3]
        verdicts.append(
            f"{graph}: time per update grew {slowdown:.1f} times (target {MOST_SLOWDOWN}), and "
            f"memory per agent {growth:.1f} times over the last step (1 is linear)."
        )
        missed |= slowdown > MOST_SLOWDOWN or growth > 1.5 or rows[-1][2] > MOST_MEGABYTES
    print("", *verdicts, sep="\n")
    return int(missed)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(measure(sys.argv[1], int(sys.argv[2]))))
    else:
        sys.exit(main())
