"""The files that `fly` leaves behind."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from sheaf_coordination.cli.common import notice
from sheaf_coordination.errors import InputError
from sheaf_coordination.files import refuse_existing, writable_folder
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.telemetry.folders import fresh_folder
from sheaf_coordination.telemetry.history import History
from sheaf_coordination.telemetry.mcap.recording import RECORDING, Recorder, require_mcap
from sheaf_coordination.telemetry.measure import Reading, Snapshot

FIGURE = "flight.png"


class Outputs:
    """Finds every problem before the flight, and replaces no file until there is a first snapshot.

    A file that fails later, as on a full disk, is reported, and the flight goes on.
    """

    def __init__(self, scenario: Scenario, out: str | None, *, force: bool, virtual: bool) -> None:
        # Matplotlib takes longer to load than is left after Ctrl-C.
        from sheaf_coordination.plots.figures import closing_figure

        self._draw, self._drawn = closing_figure, False
        self._recorder = None
        self.written: dict[str, Path] = {}
        self.failed = False
        if out is None:
            self._folder, self._made = fresh_folder(scenario.source)
        else:
            require_mcap("--out")
            self._folder = Path(out)
            self._made = writable_folder(self._folder)
            refuse_existing(self._folder / RECORDING, self._folder / FIGURE, force=force)
            self._recorder = Recorder(self._folder / RECORDING, virtual=virtual)

    def record(self, snapshot: Snapshot, reading: Reading | None) -> None:
        if (recorder := self._recorder) is None:
            return
        if not self._attempt("recording", RECORDING, lambda: recorder.add(snapshot, reading)):
            self._recorder = None
            with suppress(OSError):
                recorder.close()

    def save_figure(self, history: History) -> None:
        from sheaf_coordination.plots.style import save

        if not self._drawn:
            self._drawn = True
            figure = self._draw(history, history.flight())
            self._attempt("figure", FIGURE, lambda: save(figure, self._folder / FIGURE))

    def finish(self, history: History) -> None:
        if history.last is None:
            for folder in self._made:
                with suppress(OSError):
                    folder.rmdir()
            return
        if self._recorder:
            self._attempt("recording", RECORDING, self._recorder.close)
        self.save_figure(history)

    def _attempt(self, kind: str, name: str, write: Callable[[], None]) -> bool:
        try:
            write()
        except (OSError, InputError) as error:
            why = getattr(error, "strerror", None) or error
            notice(f"{self._folder / name}: the {kind} could not be written to its end ({why})")
            self.failed = True
            return False
        if kind not in self.written:
            self.written[kind] = self._folder / name
        return True
