"""The files that `fly` leaves behind."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from sheaf_coordination.cli.common import notice
from sheaf_coordination.errors import InputError
from sheaf_coordination.files import refuse_existing, writable_folder
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.telemetry.folders import FLIGHTS, fresh_folder, fresh_name, try_folder
from sheaf_coordination.telemetry.history import History
from sheaf_coordination.telemetry.mcap.recording import RECORDING, Recorder, require_mcap
from sheaf_coordination.telemetry.measure import Reading
from sheaf_coordination.telemetry.snapshots import Snapshot

FIGURE = "flight.png"


class Outputs:
    """Finds every problem before the flight, and makes or replaces nothing until it has to.

    A file that fails later, as on a full disk, is reported, and the flight goes on.
    """

    def __init__(self, scenario: Scenario, out: str | None, *, force: bool, virtual: bool) -> None:
        # Matplotlib takes longer to load than is left after Ctrl-C.
        from sheaf_coordination.plots.figures import closing_figure

        self._draw, self._drawn = closing_figure, False
        self._recorder = None
        self.written: dict[str, Path] = {}
        self.failed = False
        self._fresh = fresh_name(scenario.source) if out is None else None
        self._folder = FLIGHTS if out is None else Path(out)
        if out is not None:
            require_mcap("--out")
        try_folder(self._folder)
        if out is not None:
            refuse_existing(self._folder / RECORDING, self._folder / FIGURE, force=force)
            self._recorder = Recorder(self._folder / RECORDING, virtual=virtual)

    def record(self, snapshot: Snapshot, reading: Reading | None) -> None:
        """Add a snapshot to the recording, if there is one."""
        if (recorder := self._recorder) is None:
            return
        if not self._attempt("recording", RECORDING, lambda: recorder.add(snapshot, reading)):
            self._recorder = None
            with suppress(OSError):
                recorder.close()

    def save_figure(self, history: History) -> None:
        """Draw the flight so far. A second call does nothing."""
        from sheaf_coordination.plots.style import save

        if not self._drawn:
            self._drawn = True
            figure = self._draw(history, history.flight())
            self._attempt("figure", FIGURE, lambda: save(figure, self._folder / FIGURE))

    def finish(self, history: History) -> None:
        """Close the recording and draw the figure, if anything was seen."""
        if history.last is None:
            return
        if self._recorder:
            self._attempt("recording", RECORDING, self._recorder.close)
        self.save_figure(history)

    def _attempt(self, kind: str, name: str, write: Callable[[], None]) -> bool:
        try:
            if self._fresh:
                self._folder, self._fresh = fresh_folder(self._fresh), None
            elif not self.written:
                writable_folder(self._folder)
            write()
        except (OSError, InputError) as error:
            why = getattr(error, "strerror", None) or error
            notice(f"{self._folder / name}: the {kind} could not be written to its end ({why})")
            self.failed = True
            return False
        if kind not in self.written:
            self.written[kind] = self._folder / name
        return True
