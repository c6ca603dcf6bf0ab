"""Made-up flights whose measurements are known in closed form, and `sheaf` as a process."""

import math
import subprocess
import sys
import time

from support.scenarios import pair, scenario_of

from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.telemetry.history import History
from sheaf_coordination.telemetry.snapshots import Snapshot

SHEAF = [sys.executable, "-m", "sheaf_coordination"]
_WING = {"stalk": ["position", "velocity"], "initial": [-3, 4, 5, 0, 0, 0]}
TRIO = scenario_of(pair({"agents.wing": _WING}))
RESHAPED = scenario_of(
    pair(
        {
            "agents.wing": _WING,
            "agents.late": {"stalk": ["position"], "initial": [9, 9, 5]},
            "edges.join": {"between": ["late", "wing"], "restrict": ["position"]},
        }
    )
)


def snapshot_at(now, scenario=TRIO, gap=4.0, ages=None):
    """The edge `tie` is exp(-now) off, and `wing` is ``gap`` from `uav`."""
    x = -3.0 - math.exp(-now)
    odometry = {
        "target": Odometry((0.0, 0.0, 5.0)),
        "uav": Odometry((x, 0.0, 5.0)),
        "wing": Odometry((x, gap, 5.0), (1.0, 2.0, 0.5), 0.7),
    }
    if "late" in scenario.agents:
        odometry["late"] = Odometry((x, gap + 6.0, 5.0))
    return Snapshot(now, odometry, ages or {}, scenario)


def reshaped_snapshots():
    """Two seconds at 10 Hz, with another scenario for the last one."""
    return [
        snapshot_at(
            k / 10, TRIO if k < 10 else RESHAPED, ages={("uav", "tie"): 0.25} if k % 5 else {}
        )
        for k in range(21)
    ]


def history_of(snapshots):
    history = None
    for snapshot in snapshots:
        history = history or History(snapshot.scenario)
        history.add(snapshot)
    return history


def record(snapshots, path):
    from sheaf_coordination.telemetry.mcap.recording import Recorder

    history, recorder = History(snapshots[0].scenario), Recorder(path, virtual=True)
    for snapshot in snapshots:
        recorder.add(snapshot, history.add(snapshot))
    recorder.close()
    return path


def start(*words, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*SHEAF, *map(str, words)], **pipes, **options)


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result
