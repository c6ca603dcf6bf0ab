"""The live window's process. ``Viewer`` starts it, and sends it snapshots on standard input."""

import math
import os
import pickle
import sys
import threading
from queue import Queue
from typing import Any

from sheaf_coordination.plots.live.dashboard import SIZE, Dashboard
from sheaf_coordination.plots.live.scene import Scene
from sheaf_coordination.plots.live.viewer import READY
from sheaf_coordination.scenario.parse.load import parse_scenario
from sheaf_coordination.telemetry.history import History
from sheaf_coordination.telemetry.snapshots import Snapshot

_REST = 0.06  # Seconds between pictures, left to the mouse and to the drones' own processes.


def main(source: str) -> None:
    """Open the window, say on standard output whether that worked, and draw until it closes."""
    try:
        from matplotlib import pyplot

        pyplot.rcParams["toolbar"] = "None"
        figure = pyplot.figure(f"sheaf fly {source}", figsize=SIZE, facecolor="white")
        interactive = figure.canvas.required_interactive_framework
    except (ImportError, RuntimeError, ValueError):
        interactive = None
    if not interactive:
        print(_why_not(), flush=True)
        return
    dashboard, history = Dashboard(figure), None
    snapshots: Queue[Snapshot] = Queue(100)
    threading.Thread(target=_listen, args=(source, snapshots), daemon=True).start()
    _turn_on_drag(figure.canvas, dashboard.scene)
    pyplot.show(block=False)
    figure.canvas.draw()
    figure.canvas.flush_events()
    print(READY, flush=True)
    os.nice(5)
    while pyplot.get_fignums():
        news = [snapshots.get() for _ in range(snapshots.qsize())]
        for snapshot in news:
            history = history or History(snapshot.scenario)
            history.add(snapshot)
        if news and history:
            flight = history.flight(cut_short=True)
            # The time axes grow in steps, since each step means drawing them anew.
            span = 10.0 * 2.0 ** math.ceil(math.log2(max(flight.times[-1] / 10.0, 1.0)))
            dashboard.show(history, flight, len(flight.times) - 1, span)
        figure.canvas.start_event_loop(_REST)
    # The listener is still in a read, which the interpreter would wait for or abort over.
    os._exit(0)


def _turn_on_drag(canvas: Any, scene: Scene) -> None:
    held: list[float] = []

    def moved(event: Any) -> None:
        if held:
            scene.bearing -= 0.4 * (event.x - held[0])
            scene.elevation = min(max(scene.elevation - 0.3 * (event.y - held[1]), 0.0), 89.0)
            held[:] = event.x, event.y

    canvas.mpl_connect("button_press_event", lambda event: held.extend((event.x, event.y)))
    canvas.mpl_connect("button_release_event", lambda _: held.clear())
    canvas.mpl_connect("motion_notify_event", moved)


def _listen(source: str, snapshots: Queue[Snapshot]) -> None:
    try:
        while True:
            time, odometry, reports, obstacles, text = pickle.load(sys.stdin.buffer)
            if text is not None:
                scenario = parse_scenario(text, source)
            snapshots.put(Snapshot(time, odometry, {}, scenario, reports, obstacles=obstacles))
    finally:
        # However `fly` ended, the window does not outlive it.
        os._exit(0)


def _why_not() -> str:
    if sys.platform == "linux" and not (os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")):
        return "there is no display"
    if backend := os.getenv("MPLBACKEND"):
        return f"MPLBACKEND={backend} opens no window"
    return "Matplotlib cannot open a window (check DISPLAY, and install python3-tk or PyQt)"


if __name__ == "__main__":
    main(sys.argv[1])
