"""Take off, fly a V round a square, and land. With --live it flies a fleet that is running."""

import sys
from pathlib import Path

from sheaf_coordination import Fleet

HERE = Path(__file__).parent

with Fleet.connect() if "--live" in sys.argv else Fleet.virtual(HERE / "v5.yaml") as fleet:
    fleet.takeoff(height=5)
    fleet.engage()
    for corner in ((8, 0), (8, 8), (0, 8), (0, 0)):
        fleet.go_to(*corner)
        print(f"{fleet.time:5.1f} s  at {corner}")
    fleet.land()
    landed = fleet.positions()
