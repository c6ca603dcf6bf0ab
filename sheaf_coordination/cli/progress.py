"""Progress on standard error."""

import os
import sys
import time
from contextlib import suppress


class Progress:
    """One line that rewrites itself on a terminal; elsewhere, plain lines ever further apart."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._begun = time.monotonic()
        self._due = self._begun + (0.0 if self._live else 2.0)

    def is_due(self) -> bool:
        """Whether a line would be shown now, for callers to whom making one is costly."""
        return time.monotonic() >= self._due

    def show(self, line: str) -> None:
        """Show a line, unless one was shown too recently."""
        now = time.monotonic()
        if now < self._due:
            return
        if self._live:
            self._due = now + 0.1
            # The cursor goes back to the start, so that a node's warning replaces the line.
            self._write(f"\r{line[: _width() - 1]}\x1b[K\r")
        else:
            self._due = now + min(max((now - self._begun) / 5, 5.0), 60.0)
            self._write(line + "\n")

    def close(self) -> None:
        """Wipe the line from a terminal."""
        if self._live:
            self._write("\r\x1b[K")

    def _write(self, text: str) -> None:
        # Losing the terminal is no reason to stop drones.
        with suppress(OSError):
            sys.stderr.write(text)
            sys.stderr.flush()


def _width() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except (OSError, ValueError):
        return 80
