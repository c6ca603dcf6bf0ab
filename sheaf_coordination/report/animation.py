"""A flight as a GIF."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from sheaf_coordination.files import replacing
from sheaf_coordination.report.dashboard import SIZE, Dashboard
from sheaf_coordination.report.history import Flight, History
from sheaf_coordination.report.style import new_figure

MOST_PICTURES = 100
_SHOWN_FOR, _LAST_SHOWN_FOR = 100, 1500  # Milliseconds.
# By number, since Pillow 9.1 moved their names.
_NO_DITHER: Any = 0
_MAX_COVERAGE = 1


def save_animation(
    history: History, flight: Flight, path: Path, on_picture: Callable[[int, int], None]
) -> None:
    """Real time for up to ten seconds of flight; a longer one is sped up to take as long."""
    figure = new_figure(*SIZE, dpi=88)
    dashboard = Dashboard(figure)
    canvas: Any = figure.canvas

    def picture(index: int) -> Image.Image:
        dashboard.show(history, flight, index)
        canvas.draw()
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    count = len(flight.times)
    # A whole stride, because an uneven one makes steady motion judder.
    indices = [*range(0, count - 1, max(-(-(count - 1) // MOST_PICTURES), 1)), count - 1]
    palette = _palette([picture(index) for index in sorted({0, count // 8, count - 1})])
    pictures = []
    for index in indices:
        pictures.append(picture(index).quantize(palette=palette, dither=_NO_DITHER))
        on_picture(len(pictures), len(indices))
    times = [_SHOWN_FOR] * (len(pictures) - 1) + [_LAST_SHOWN_FOR]
    with replacing(path) as scratch:
        pictures[0].save(
            scratch,
            save_all=True,
            append_images=pictures[1:],
            duration=times if len(times) > 1 else times[0],
            loop=0,
        )


def _palette(pictures: list[Image.Image]) -> Image.Image:
    """One palette for all, so that nothing flickers and only changes need storing."""
    sheet = Image.fromarray(np.vstack([np.asarray(picture) for picture in pictures]))
    return sheet.quantize(96, method=_MAX_COVERAGE)
