import os
import shutil
import subprocess
import time

import numpy as np
import pytest
from PIL import ImageGrab
from support.flights import TRIO, snapshot_at, wait_for

from sheaf_coordination.plots.live.viewer import Viewer

psutil = pytest.importorskip("psutil")


@pytest.fixture
def display(monkeypatch):
    pytest.importorskip("tkinter")
    if not shutil.which("Xvfb"):
        pytest.skip("Xvfb is not installed")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1100x600x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            monkeypatch.setenv("DISPLAY", ":" + server.stdout.readline().strip())
            monkeypatch.setenv("MPLBACKEND", "TkAgg")
            yield os.environ["DISPLAY"]
        finally:
            server.terminate()


def test_without_a_display_there_is_one_line_and_no_waiting(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    told = []
    with Viewer(TRIO, told.append, lambda: False, paced=True) as viewer:
        viewer.show(snapshot_at(0.0))
        viewer.show(snapshot_at(86400.0))
    assert len(told) == 1 and "flying without it" in told[0]


def test_the_window_shows_drones_and_its_end_stops_nothing(display):
    def orange_pixels():
        screen = np.asarray(ImageGrab.grab(xdisplay=display))[..., :3]
        return (screen == (0xE8, 0x80, 0x1A)).all(axis=2).sum()

    told, others = [], set(psutil.Process().children())
    with Viewer(TRIO, told.append, lambda: False, paced=True) as viewer:
        assert told == [] and orange_pixels() == 0
        (window,) = set(psutil.Process().children()) - others
        begun = time.monotonic()
        for step in range(4):
            viewer.show(snapshot_at(step / 10))
        assert time.monotonic() - begun >= 0.29
        wait_for(lambda: orange_pixels() > 20)
        window.terminate()
        wait_for(lambda: viewer.show(snapshot_at(0.4)) or told)
        viewer.show(snapshot_at(86400.0))
    assert len(told) == 1 and "the flight goes on" in told[0]
