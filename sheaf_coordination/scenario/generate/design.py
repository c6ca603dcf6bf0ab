"""Putting a shape, a fleet's file and a route's file together on one map."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.settings import FlightSettings
from sheaf_coordination.scenario.generate.formats.track import (
    Datum,
    Drones,
    Track,
    datum_of,
    in_map,
)
from sheaf_coordination.scenario.generate.limits import (
    INDOOR,
    INDOOR_SPACING,
    SPACING,
    suited_flight,
    suited_spacing,
)
from sheaf_coordination.scenario.generate.nearest import assignment
from sheaf_coordination.scenario.generate.read import read_drones, read_route
from sheaf_coordination.scenario.generate.route import Route, route_of
from sheaf_coordination.scenario.generate.shapes import CLOSEST, COUNT, HEIGHT, Layout, stock_layout
from sheaf_coordination.scenario.parse.document import located
from sheaf_coordination.scenario.phrases import counted
from sheaf_coordination.values import Array, number, shown

_INDOOR_HEIGHT = 1.0
_SPEED, _INDOOR_SPEED = 2.0, 0.3  # m/s, on a route that states none.
_INDOOR_TOLERANCE = 0.1
_AIRBORNE = 0.3  # Metres above which a position is not on the ground.


@dataclass(frozen=True)
class Wishes:
    """The arguments of `sheaf new`. None leaves the choice to the files, or to a default."""

    shape: str | Path
    """A stock shape's name, or a file whose positions are the shape."""
    count: int | None = None
    spacing: float | None = None
    speed: float | None = None
    drones: Path | None = None
    route: Path | None = None
    height: float | None = None
    datum: Datum | None = None


def design(wishes: Wishes) -> Layout:
    """Read the files and lay the formation out, with a note of all that was left out or assumed."""
    if wishes.height is not None:
        number(wishes.height, "height", at_least=0.0, at_most=10_000.0)
    shape = read_drones(wishes.shape) if isinstance(wishes.shape, Path) else None
    fleet = read_drones(wishes.drones) if wishes.drones else None
    track = read_route(wishes.route) if wishes.route else None
    for key, given in (("count", shape or fleet), ("spacing", shape)):
        if given and getattr(wishes, key) is not None:
            raise InputError("the file sets this itself; leave the flag out", key)
    tracks = [*filter(None, [track]), *(drones.track for drones in (fleet, shape) if drones)]
    vehicle = (fleet or shape).vehicle if fleet or shape else None  # type: ignore[union-attr]
    site = _Site(wishes, tracks, indoors=vehicle is not None)
    route = site.route(track) if track else None
    speed = route.speed if route else wishes.speed or 0.0
    if shape is not None:
        layout = site.as_they_stand(shape)
    else:
        flight = suited_flight(speed, route.acceleration if route else 0.0, indoors=site.indoors)
        spacing = wishes.spacing
        if spacing is None:
            spacing = suited_spacing(
                speed, flight, least=INDOOR_SPACING if site.indoors else SPACING
            )
        count = len(fleet.lines) if fleet else COUNT if wishes.count is None else wishes.count
        layout = stock_layout(str(wishes.shape), count, spacing)
        if wishes.height is not None and not (fleet or route):
            layout = _moved(layout, np.array([0.0, 0.0, wishes.height - HEIGHT]))
    if fleet is not None:
        layout = site.taken_by(layout, fleet)
    if track and route:
        # A real fleet stays where it stands; a mere shape goes to the route.
        layout = site.on_route(layout, track, route, stays=bool(fleet or vehicle))
    notes = [f"{shown(Path(t.source).name)}: {note}" for t in tracks for note in t.notes]
    return replace(layout, vehicle=vehicle, datum=site.datum, notes=(*notes, *site.notes(layout)))


class _Site:
    """The map that all the files share."""

    def __init__(self, wishes: Wishes, tracks: list[Track], *, indoors: bool) -> None:
        self._wishes, self.indoors = wishes, indoors
        self._height = _INDOOR_HEIGHT if indoors else HEIGHT
        if wishes.height is not None:
            self._height = wishes.height
        self.datum = wishes.datum
        self._grounded = wishes.datum is not None  # Whether the ground's altitude is stated.
        for track in tracks:
            if (own := datum_of(track)) and (self.datum is None or math.isnan(self.datum[2])):
                self.datum = (*(self.datum or own)[:2], own[2])
                self._grounded = track.home is not None and not math.isnan(track.home[2])

    def route(self, track: Track) -> Route:
        points = in_map(track, self.datum) if track.relative else self._lifted(track)
        usual = _INDOOR_SPEED if self.indoors else _SPEED
        route = route_of(track, points, self._wishes.speed, usual)
        return replace(route, tolerance=_INDOOR_TOLERANCE) if self.indoors else route

    def as_they_stand(self, drones: Drones) -> Layout:
        places = self._lifted(drones.track, parked=drones.vehicle is not None)
        _refuse_crowding(drones, places)
        names = list(drones.lines)
        title = f"{counted(len(names), 'drone')} at the positions given in a file"
        return Layout(title, names, places, places, [list(range(len(names)))])

    def taken_by(self, layout: Layout, fleet: Drones) -> Layout:
        """The layout over the fleet, with each drone at its nearest place."""
        if len(fleet.lines) != len(layout.names):
            problem = f"has {len(fleet.lines)} drones for {len(layout.names)} places; match the two"
            raise InputError(f"{fleet.track.source}: {problem}")
        starts = in_map(fleet.track, self.datum)
        if fleet.vehicle or np.isnan(starts[0, 2]):
            starts = self._lifted(fleet.track, parked=fleet.vehicle is not None)
        _refuse_crowding(fleet, starts)
        if not isinstance(self._wishes.shape, Path):
            centre = starts.mean(axis=0)
            if self._wishes.height is not None or starts[:, 2].min() < _AIRBORNE:
                centre[2] = self._height
            layout = _moved(layout, centre.round(2) - layout.places.mean(axis=0).round(2))
        order = assignment(starts, layout.places)
        taker = np.argsort(order).tolist()
        teams = [[taker[place] for place in team] for team in layout.teams]
        return Layout(layout.title, list(fleet.lines), layout.places[order], starts, teams)

    def on_route(self, layout: Layout, track: Track, route: Route, *, stays: bool) -> Layout:
        centre = layout.places.mean(axis=0).round(2)
        if track.relative:
            route = route.moved(centre)
            if self._wishes.height is not None:
                route = route.moved(np.array([0, 0, self._height - route.points[:, 2].min()]))
            track.notes.append("it starts at zero, so it is flown from where the formation is")
        moved = _moved(layout, route.points[0] - centre)
        # On a route every second counts, so the drones do not start out of line.
        return replace(moved, starts=layout.starts if stays else moved.places, route=route)

    def notes(self, layout: Layout) -> list[str]:
        notes = []
        if self.datum is not None and math.isnan(self.datum[2]):
            notes.append(
                "the ground's altitude is unknown, so the datum's is written as 0; "
                "give --datum before any drone uses origin: gps"
            )
        if (route := layout.route) is None:
            return notes
        lowest = route.points[:, 2].min() + layout.places[:, 2].min() - route.points[0, 2]
        if (lowest := round(lowest, 2) + 0.0) < _AIRBORNE:
            notes.append(f"the route takes a drone down to {lowest:g} m; raise it with --height")
        if self.indoors and route.speed > INDOOR["max_speed"] / 1.5:
            notes.append(
                f"the route reaches {route.speed:g} m/s, so the indoor limits are raised; "
                "slow it with --speed"
            )
        if route.acceleration > 5.0:
            notes.append(
                f"the route asks for {route.acceleration:.3g} m/s², which the drones will not "
                "follow; slow it with --speed"
            )
        return notes

    def _lifted(self, track: Track, *, parked: bool = False) -> Array:
        """The points in ``map``, at the file's heights unless it has none to fly at."""
        points, height = in_map(track, self.datum), f"{self._height:g} m"
        if np.isnan(points[0, 2]):
            points[:, 2] = self._height
            track.notes.append(f"it has no heights, so it is flown {height} up")
            return points
        if track.above_sea and not self._grounded:
            cure = "give --datum to keep its altitudes"
            track.notes.append(
                f"its lowest point is taken as the ground, and flown {height} up; {cure}"
            )
        elif self._wishes.height is None and not (parked and points[:, 2].min() < _AIRBORNE):
            return points
        points[:, 2] += self._height - points[:, 2].min()
        return points.round(9)


def _moved(layout: Layout, shift: Array) -> Layout:
    places, starts = (layout.places + shift).round(9), (layout.starts + shift).round(9)
    starts[:, 2] = np.maximum(starts[:, 2], np.minimum(places[:, 2], 0.0))
    return replace(layout, places=places, starts=starts)


def _refuse_crowding(drones: Drones, positions: Array) -> None:
    from scipy.spatial import cKDTree

    names, lines = list(drones.lines), list(drones.lines.values())
    points = positions / (1.0, 1.0, FlightSettings.downwash)
    gaps, nearest = cKDTree(points).query(points, k=2)
    if len(close := np.flatnonzero(gaps[:, 1] < CLOSEST - 1e-9)):
        drone = close[-1]
        other = next(index for index in nearest[drone] if index != drone)
        problem = f"is too near {names[other]} on line {lines[other]}"
        cure = f"keep {CLOSEST:g} m between them, or {CLOSEST * FlightSettings.downwash:g} m in z"
        raise located(drones.track.source, lines[drone], names[drone], f"{problem}; {cure}")
