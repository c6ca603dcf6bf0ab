import io
import sys

from sheaf_coordination.cli import progress


def shown_over_a_minute(monkeypatch, terminal):
    stream, clock = io.StringIO(), [0.0]
    stream.isatty = lambda: terminal
    with monkeypatch.context() as patch:
        patch.setenv("TERM", "xterm")
        patch.setattr(sys, "stderr", stream)
        patch.setattr(progress.time, "monotonic", lambda: clock[0])
        line = progress.Progress()
        for step in range(1200):
            clock[0] = step / 20
            line.show("x" * 200)
        line.close()
    return stream.getvalue()


def test_a_terminal_gets_one_line_that_fits_and_is_wiped(monkeypatch):
    text = shown_over_a_minute(monkeypatch, terminal=True)
    assert "\n" not in text and "x" * 80 not in text and text.endswith("\r\x1b[K")
    assert text.count("x" * 79) > 300


def test_a_log_gets_a_few_plain_lines(monkeypatch):
    text = shown_over_a_minute(monkeypatch, terminal=False)
    assert set(text) == {"x", "\n"} and 5 <= text.count("\n") <= 12
