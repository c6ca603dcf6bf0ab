"""The CPU time of a virtual flight of moving_uav, and the share that goes into watching it.

Given the folder of another checkout, such as the last release's, it flies that one's in turn.
"""

import os
import subprocess
import sys
from pathlib import Path

ROUNDS = 5
FLIGHT = """
import time
from sheaf_coordination import fly_virtual, load_scenario

scenario = load_scenario("moving_uav")
fly_virtual(scenario, 1)
begun = time.process_time()
fly_virtual(scenario, 40)
print(time.process_time() - begun)
"""
UNWATCHED = """
import time
from numpy.random import default_rng
from sheaf_coordination import load_scenario
from sheaf_coordination.virtual.fleet import VirtualFleet
from sheaf_coordination.virtual.snapshots import agent_configs

configs = agent_configs(load_scenario("moving_uav"))
VirtualFleet(configs, default_rng(0)).run_until(1)
begun = time.process_time()
VirtualFleet(configs, default_rng(0)).run_until(40)
print(time.process_time() - begun)
"""


def seconds(code, checkout):
    environment = {**os.environ, "PYTHONPATH": str(checkout)}
    return float(
        subprocess.check_output([sys.executable, "-c", code], cwd=checkout, env=environment)
    )


if __name__ == "__main__":
    here = Path(__file__).resolve().parents[1]
    runs = [(FLIGHT, here), (UNWATCHED, here), *((FLIGHT, Path(p).resolve()) for p in sys.argv[1:])]
    rounds = [[seconds(*run) for run in runs] for _ in range(ROUNDS)]
    whole, bare, *others = map(min, zip(*rounds, strict=True))
    print(f"40 s of moving_uav, the least CPU time of {ROUNDS} rounds")
    print(f"  fly_virtual        {whole:.3f} s")
    print(f"  its fleet alone    {bare:.3f} s; watching is {1 - bare / whole:.0%} of the whole")
    for path, other in zip(sys.argv[1:], others, strict=True):
        print(f"  {path:<18} {other:.3f} s, {other / whole:.2f} times as long")
