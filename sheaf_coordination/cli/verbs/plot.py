"""`sheaf plot RECORDING`."""

import argparse
from contextlib import closing
from pathlib import Path
from typing import Any

from sheaf_coordination.cli.common import notice
from sheaf_coordination.cli.progress import Progress
from sheaf_coordination.errors import InputError
from sheaf_coordination.files import refuse_existing, writable_folder
from sheaf_coordination.plots.figures import full_figure
from sheaf_coordination.plots.live.animation import save_animation
from sheaf_coordination.plots.style import save
from sheaf_coordination.telemetry.history import History
from sheaf_coordination.telemetry.mcap.playback import Playback
from sheaf_coordination.telemetry.summary import gaps, summary
from sheaf_coordination.telemetry.tables import TABLES, tabulated


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags of ``plot``."""
    add = parser.add_argument
    add("recording", help="an MCAP file from `sheaf fly --out`, or the folder that holds it")
    add("--out", metavar="DIR", help="where to write (beside the recording)")
    add("--force", action="store_true", help="replace files that are there")
    add("--no-animation", action="store_true", help="leave out the GIF, which takes the longest")


def run(arguments: argparse.Namespace) -> int:
    """Write a recording's figure, animation and tables, and print its summary."""
    if arguments.out == "":
        raise InputError("is empty; give a name", "--out")
    playback = Playback(Path(arguments.recording))
    with closing(playback.snapshots()) as probe:
        history = History(next(probe).scenario)
    folder = Path(arguments.out or playback.path.parent)
    files: dict[str, Any] = {"figure": folder / "plots.png"}
    if not arguments.no_animation:
        files["animation"] = folder / "flight.gif"
    writable_folder(folder)
    refuse_existing(*files.values(), *(folder / name for name in TABLES), force=arguments.force)
    with (
        closing(Progress()) as progress,
        closing(tabulated(playback.snapshots(), history, folder)) as snapshots,
    ):
        for snapshot in snapshots:
            progress.show(f"reading, {snapshot.time:.1f} s")
        # A recording does not say whether Ctrl-C ended it.
        flight = history.flight(cut_short=True)
        save(full_figure(history, flight), files["figure"])
        if "animation" in files:
            save_animation(
                history,
                flight,
                files["animation"],
                lambda done, total: progress.show(f"animating, {done} of {total}"),
            )
    for remark in (*gaps(history), *map(str, flight.failures)):
        notice(remark)
    if not playback.whole:
        notice(f"{playback.path}: is cut short or damaged; drew its first {flight.times[-1]:.1f} s")
    print(summary(flight, {**files, "tables": f"{', '.join(TABLES)} in {folder}"}))
    return 0
