"""The CPU time of a virtual flight of moving_uav, and the share that goes into watching it.

Given the folder of another checkout, such as the last release's, it flies that one's in turn.
"""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median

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
SHARE = """
import time
from sheaf_coordination import fly_virtual, load_scenario
from sheaf_coordination.virtual.fleet import VirtualFleet

def timed(fleet, end, real=VirtualFleet.run_until):
    global flying
    begun = time.perf_counter()
    real(fleet, end)
    flying += time.perf_counter() - begun

scenario, flying = load_scenario("moving_uav"), 0.0
fly_virtual(scenario, 1)
VirtualFleet.run_until = timed
begun = time.perf_counter()
fly_virtual(scenario, 40)
print(1 - flying / (time.perf_counter() - begun))
"""


def printed(code, checkout):
    environment = {**os.environ, "PYTHONPATH": str(checkout)}
    return float(
        subprocess.check_output([sys.executable, "-c", code], cwd=checkout, env=environment)
    )


if __name__ == "__main__":
    here = Path(__file__).resolve().parents[1]
    runs = [(SHARE, here), (FLIGHT, here), *((FLIGHT, Path(p).resolve()) for p in sys.argv[1:])]
    shares, *times = zip(*([printed(*run) for run in runs] for _ in range(ROUNDS)), strict=True)
    whole, *others = map(min, times)
    print(f"40 s of moving_uav, the least CPU time of {ROUNDS} rounds")
    print(f"  fly_virtual        {whole:.3f} s, of which {median(shares):.0%} is watching")
    for path, other in zip(sys.argv[1:], others, strict=True):
        print(f"  {path:<18} {other:.3f} s, {other / whole:.2f} times as long")
