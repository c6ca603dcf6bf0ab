"""Ticks and messages to f - f* < 1e-8 at B = 50: the step ``normalized`` against ``paper``.

Both steps get the same sheaves, starts and schedules. Each figure is a geometric mean over the
seeds. Exits with 1 if ``normalized`` needs more than a tenth of the ticks, leaving out the
constant sheaf, where the two steps are nearly the same matrix.
"""

import sys
from collections import defaultdict

import numpy as np
from scipy.stats import gmean

from sheaf_coordination import Schedule, Step, simulate
from sheaf_coordination.paper.setup import (
    erdos_renyi_sheaf,
    gaussian_start,
    three_sheaves,
)

TARGET, SEEDS = 10, 30


def main():
    costs = defaultdict(list)
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        sheaves = {**three_sheaves(rng), "Erdős–Rényi": erdos_renyi_sheaf(rng)}
        x = gaussian_start(rng)
        for name, sheaf in sheaves.items():
            options = {"schedule": Schedule(mixture=50), "rng": seed, "max_ticks": 10**9}
            runs = [simulate(sheaf, x, step=Step(r), **options) for r in ("paper", "normalized")]
            for run in runs:
                if not run.converged:
                    sys.exit(f"{name}, seed {seed}: {run.reason}")
            costs[name].append([[run.ticks, run.messages] for run in runs])
    print("| Sheaf | Ticks, `paper` | Ticks, `normalized` | Ratio (least, most) ", end="")
    print("| Messages, `paper` | Messages, `normalized` | Ratio |\n|---|---|---|---|---|---|---|")
    ratios = {}
    for name, runs in costs.items():
        paper, normalized = gmean(runs, axis=0)
        ratios[name], each = paper[0] / normalized[0], [run[0][0] / run[1][0] for run in runs]
        print(
            f"| {name} | {paper[0]:,.0f} | {normalized[0]:,.0f} "
            f"| {ratios[name]:.1f} ({min(each):.1f}, {max(each):.1f}) "
            f"| {paper[1]:,.0f} | {normalized[1]:,.0f} | {paper[1] / normalized[1]:.1f} |"
        )
    overall = gmean([ratio for name, ratio in ratios.items() if name != "constant"])
    print(f"\nGeometric mean without the constant sheaf: {overall:.1f} (target {TARGET})")
    return int(overall < TARGET)


if __name__ == "__main__":
    sys.exit(main())
