"""A flight as a GIF."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba_array
from PIL import Image

from sheaf_coordination.files import replacing
from sheaf_coordination.plots.live.dashboard import SIZE, Dashboard
from sheaf_coordination.plots.live.scene import SHADES, SHADOW
from sheaf_coordination.plots.style import COLOURS, FAINT, GREY, INK, new_figure
from sheaf_coordination.telemetry.history import Flight, History

MOST_PICTURES = 140
_SHOWN_FOR, _LAST_SHOWN_FOR = 80, 1500  # Milliseconds.
_NO_DITHER: Any = 0  # By number, since Pillow 9.1 moved its name.


def save_animation(
    history: History, flight: Flight, path: Path, on_picture: Callable[[int, int], None]
) -> None:
    """It lasts at most about twelve seconds, so a longer flight is sped up."""
    figure = new_figure(*SIZE, dpi=88)
    dashboard = Dashboard(figure)
    canvas: Any = figure.canvas
    span = max(1.02 * flight.times[-1], 1.0)

    def picture(index: int) -> Image.Image:
        dashboard.show(history, flight, index, span)
        return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")

    # It opens on the whole fleet, if that was ever seen, and not on processes that are starting.
    first, count = int(np.isfinite(flight.energy).argmax()), len(flight.times)
    # A whole stride, because an uneven one makes steady motion judder.
    stride = max(-(-(count - 1 - first) // MOST_PICTURES), 1)
    indices = [*range(first, count - 1, stride), count - 1]
    palette = _palette()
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


def _palette() -> Image.Image:
    """One palette for all pictures, so that nothing flickers and only changes need storing."""
    # Few tints, and none of the floor's: the smooth edges of its moving grid compress badly.
    colours = to_rgba_array([INK, GREY, *COLOURS, *SHADES(range(SHADES.N))])[:, :3]
    tints = [1.0 - share * (1.0 - colours) for share in (1.0, 0.7, 0.4)]
    table = np.vstack([to_rgba_array(["white", FAINT, SHADOW])[:, :3], *tints])
    palette = Image.new("P", (1, 1))
    palette.putpalette((255 * table).round().astype(np.uint8).tobytes())
    return palette
