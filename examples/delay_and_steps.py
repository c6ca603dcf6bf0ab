"""How long three step rules take on one random sheaf, as the delay grows."""

import networkx as nx
import numpy as np

from sheaf_coordination import Schedule, Step, random_sheaf, simulate_trials

rng = np.random.default_rng(0)
sheaf = random_sheaf(nx.random_regular_graph(4, 20, seed=0), dim=4, rng=rng)
starts = rng.normal(0, 3, (4, sheaf.dim))
print(f"h0 = {sheaf.h0}, lambda_2 = {sheaf.lambda_2:.3g}, K = {sheaf.smoothness:.3g}")

for bound in (0, 10, 50):
    for rule in ("paper", "normalized", "certified"):
        schedule = Schedule(mixture=bound)
        runs = simulate_trials(sheaf, starts, step=Step(rule), schedule=schedule, rng=rng)
        ticks = np.median([run.ticks for run in runs])
        print(f"B = {bound:<3} {rule:<11} {ticks:8,.0f} ticks: {runs[0].reason}")
