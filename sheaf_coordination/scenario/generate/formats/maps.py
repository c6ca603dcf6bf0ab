"""Lines on a map, from KML and from GPX."""

import math
import re
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.generate.formats.table import seconds
from sheaf_coordination.scenario.generate.formats.track import Track, require_on_earth
from sheaf_coordination.scenario.parse.document import located
from sheaf_coordination.scenario.phrases import counted, some_of
from sheaf_coordination.values import NUMERAL, shown

_LINE = " line"  # An attribute that no file can have.
_MOST_DEPTH = 100
_Point = tuple[float, float, float]


def read_kml(text: str, source: str) -> Track:
    """The first placemark with a line or a track, or else an outline, or else all the points."""
    placemarks = list(_parsed(text, source).iter("placemark"))
    for tags in (("linestring", "track"), ("linearring",), ("point",)):
        chosen = [p for p in placemarks if any(part.tag in tags for part in p.iter())]
        if chosen:
            break
    else:
        raise InputError(f"{source}: has no line, track, outline or point; draw a path")
    chosen = chosen if tags == ("point",) else chosen[:1]
    points, modes, stamps = [], set(), []
    for placemark in chosen:
        shapes = [part for part in placemark.iter() if part.tag in tags]
        for shape in shapes[:1] if tags == ("linearring",) else shapes:
            mode = shape.findtext("altitudemode") or placemark.findtext("*/altitudemode")
            mode = (mode or "clampToGround").strip().lower()
            if mode not in ("absolute", "relativetoground", "clamptoground", "clamptoseafloor"):
                problem = f"{shown(mode)} is unknown here; use absolute or relativeToGround"
                raise located(source, int(shape.attrib[_LINE]), "altitudeMode", problem)
            found = _coordinates(shape, source)
            if mode.startswith("clamp"):
                found = [(latitude, longitude, math.nan) for latitude, longitude, _ in found]
            else:
                modes.add(mode)
            points += found
            stamps += [when.text or "" for when in shape.findall("when")]
    if len(modes) > 1:
        raise InputError(f"{source}: mixes absolute and relativeToGround altitudes; use one")
    track = _track(source, points, stamps, above_sea="absolute" in modes)
    if tags == ("linearring",):
        track.loop_from = 0
    if "relativetoground" in modes:
        track.notes.append("the terrain is taken as flat")
    taken = set(chosen)
    if others := [_name(placemark) for placemark in placemarks if placemark not in taken]:
        track.notes.append(f"{_name(chosen[0])} is flown; left out: {some_of(others)}")
    return track


def read_gpx(text: str, source: str) -> Track:
    """The first track, with its segments joined, or else the first route, or else the waypoints."""
    root = _parsed(text, source)
    lines = [
        (line, found)
        for tag in ("trk", "rte")
        for line in root.iter(tag)
        if (found := list(line.iter(f"{tag}pt")))
    ]
    waypoints = list(root.iter("wpt"))
    elements = lines[0][1] if lines else waypoints
    points = [
        _point(source, e, e.get("lat", ""), e.get("lon", ""), (e.findtext("ele") or "").strip())
        for e in elements
    ]
    track = _track(source, points, [e.findtext("time") or "" for e in elements], above_sea=True)
    others = [_name(line) for line, _ in lines[1:]]
    if lines and waypoints:
        others.append(counted(len(waypoints), "waypoint"))
    if others:
        track.notes.append(f"{_name(lines[0][0])} is flown; left out: {some_of(others)}")
    return track


def _track(source: str, points: list[_Point], stamps: list[str], *, above_sea: bool) -> Track:
    if not points:
        raise InputError(f"{source}: has no points; draw a path, or record a track")
    times = np.array([seconds(stamp) for stamp in stamps]) if len(stamps) == len(points) else None
    return Track(source, np.array(points), geographic=True, above_sea=above_sea, times=times)


def _name(element: Element) -> str:
    name = (element.findtext("name") or "").strip()
    return shown(name) if name else f"the one on line {element.attrib[_LINE]}"


def _coordinates(shape: Element, source: str) -> list[_Point]:
    """KML puts longitude first."""
    rows = [(coord, (coord.text or "").split()) for coord in shape.findall("coord")]
    for element in shape.findall("coordinates"):
        words = re.sub(" ?, ?", ",", " ".join((element.text or "").split())).split()
        rows += [(element, word.split(",")) for word in words]
    points = []
    for element, row in rows:
        if len(row) in (2, 3):
            points.append(_point(source, element, row[1], row[0], "".join(row[2:])))
        elif row:
            problem = f"{shown(','.join(row))} is not longitude,latitude,altitude; correct it"
            raise located(source, int(element.attrib[_LINE]), element.tag, problem)
    return points


def _point(source: str, element: Element, latitude: str, longitude: str, height: str) -> _Point:
    try:
        for value in (latitude, longitude, height or "0"):
            if not re.fullmatch(NUMERAL, value.strip()) or abs(float(value)) > 1e6:
                raise InputError(f"{shown(value or None)} is not a coordinate; write one, as 1.5")
        require_on_earth(float(latitude), float(longitude))
    except InputError as error:
        raise located(source, int(element.attrib[_LINE]), element.tag, error.problem) from error
    return float(latitude), float(longitude), float(height or "nan")


def _parsed(text: str, source: str) -> Element:
    """The tree, with names in lower case and without prefixes. An entity is never expanded."""
    parser, builder, depth = expat.ParserCreate(), TreeBuilder(), 0
    blank = text[: len(text) - len(text.lstrip())].count("\n")  # Expat allows none at the start.

    def refuse(problem: str) -> NoReturn:
        raise located(source, blank + parser.CurrentLineNumber, "", problem)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > _MOST_DEPTH:
            refuse(f"is nested over the limit of {_MOST_DEPTH} deep; flatten it")
        plain = {key.lower(): value for key, value in attributes.items()}
        plain[_LINE] = str(blank + parser.CurrentLineNumber)
        builder.start(tag.rpartition(":")[2].lower(), plain)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2].lower())

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = builder.data, True
    parser.EntityDeclHandler = lambda *_: refuse("declares an XML entity; remove the DOCTYPE")
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        problem = f"is not valid XML ({expat.ErrorString(error.code)}); export it again"
        raise located(source, blank + error.lineno, "", problem) from error
    return builder.close()
