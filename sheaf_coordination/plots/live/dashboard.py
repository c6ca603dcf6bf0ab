"""One moment of a flight: the picture in the animation and in the live window."""

from typing import Any

from matplotlib.figure import Figure

from sheaf_coordination.plots.charts import LEAST_ENERGY, LEAST_ERROR, logarithmic, worst_error
from sheaf_coordination.plots.live.scene import Scene
from sheaf_coordination.plots.style import BLUE, GREY, INK, tidy, title_of
from sheaf_coordination.telemetry.history import Flight, History
from sheaf_coordination.telemetry.summary import metres

SIZE = (10.0, 5.0)


class Dashboard:
    """The fleet, beside the error and the energy so far. Only what moves is drawn again."""

    def __init__(self, figure: Figure) -> None:
        self._figure = figure
        self._canvas: Any = figure.canvas
        space = figure.add_axes((0.01, 0.0, 0.665, 1.0))
        self.scene = Scene(space)
        self._charts: list[tuple[Any, Any]] = []
        for bottom, title in ((0.58, "Formation error (m)"), (0.11, "Dirichlet energy")):
            axes = figure.add_axes((0.73, bottom, 0.25, 0.33))
            tidy(axes, title, "time (s)" if self._charts else "")
            (line,) = axes.plot([], [], "-o", color=BLUE, linewidth=1.6, markersize=4)
            self._charts.append((axes, line))
        corner: dict[str, Any] = {"va": "top", "transform": figure.transFigure, "zorder": 100}
        self._title = space.text(0.015, 0.97, "", size=13, weight="bold", color=INK, **corner)
        self._status = space.text(0.015, 0.905, "waiting for drones", size=10, color=GREY, **corner)
        lines = [line for _, line in self._charts]
        self._moving = [*self.scene.artists, *lines, self._title, self._status]
        self._backdrop: Any = None
        self._limits: list[tuple] = []
        if self._canvas.supports_blit:
            for artist in self._moving:
                artist.set_animated(True)
            self._canvas.mpl_connect("draw_event", self._after_full_draw)

    def show(self, history: History, flight: Flight, index: int, span: float) -> None:
        """Draw sample ``index``, with time axes ``span`` seconds long."""
        errors = worst_error(flight)
        curves = ((errors, LEAST_ERROR), (flight.energy, LEAST_ENERGY))
        for (axes, line), (values, least) in zip(self._charts, curves, strict=True):
            line.set_data(flight.times[: index + 1], values[: index + 1])
            line.set_markevery([index])
            axes.set_xlim(0.0, span)
            logarithmic(axes, values, least)
        self._title.set_text(title_of(history.scenarios[0][1]))
        self._status.set_text(f"{flight.times[index]:.1f} s   ·   error {metres(errors[index])}")
        self.scene.show(history, flight, index)
        limits = [(span, *axes.get_ylim()) for axes, _ in self._charts]
        if self._backdrop is None or limits != self._limits:
            self._limits = limits
            self._canvas.draw()
        else:
            self._canvas.restore_region(self._backdrop)
            self._draw_moving()
            self._canvas.blit()

    def _after_full_draw(self, _event: object) -> None:
        # Saving, by the window's S key, draws everything by itself and at another size.
        self._backdrop = None
        if not self._figure.canvas.is_saving():
            self._backdrop = self._canvas.copy_from_bbox(self._figure.bbox)
            self._draw_moving()

    def _draw_moving(self) -> None:
        for artist in self._moving:
            self._figure.draw_artist(artist)
