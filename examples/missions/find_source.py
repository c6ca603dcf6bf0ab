"""Use the formation as one large sensor, and climb a signal to its source.

Each drone measures the signal where it is. A plane through the measurements gives the gradient,
and the target is steered up it. With --live it flies a fleet that is running.
"""

import sys
from pathlib import Path

import numpy as np

from sheaf_coordination import Fleet

HERE = Path(__file__).parent
SOURCE = np.array([15.0, -10.0])


def signal(points):
    """Stands in for a sensor on each drone."""
    return -0.15 * np.sum((points - SOURCE) ** 2, axis=1)


with Fleet.connect() if "--live" in sys.argv else Fleet.virtual(HERE / "ring5.yaml") as fleet:
    fleet.takeoff(height=5)
    fleet.engage()
    fleet.wait_until_formed()
    while fleet.time < 90:
        points = np.array([at[:2] for name, at in fleet.positions().items() if name != "target"])
        plane = np.column_stack([points, np.ones(len(points))])
        gradient = np.linalg.lstsq(plane, signal(points), rcond=None)[0][:2]
        if (slope := np.linalg.norm(gradient)) < 0.05:
            break
        fleet.set_velocity(*(gradient * min(1.0, 1.5 / slope)))
        fleet.sleep(0.5)
    found = points.mean(axis=0)
    print(f"{fleet.time:5.1f} s  the source is near {found.round(1)}")
    fleet.land()
