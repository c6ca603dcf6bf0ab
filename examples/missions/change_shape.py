"""Change from a V to a ring and back. With --live it flies a fleet that is running."""

import sys
from pathlib import Path

from sheaf_coordination import Fleet

HERE = Path(__file__).parent

with Fleet.connect() if "--live" in sys.argv else Fleet.virtual(HERE / "v5.yaml") as fleet:
    fleet.takeoff(height=5)
    fleet.engage()
    shapes = {}
    for shape in ("ring5.yaml", "v5.yaml"):
        fleet.reshape(HERE / shape, nearest=True)
        error = fleet.wait_until_formed(tolerance=0.1, timeout=60)
        shapes[shape] = fleet.positions()
        print(f"{fleet.time:5.1f} s  {shape} to within {100 * error:.1f} cm")
    fleet.land()
