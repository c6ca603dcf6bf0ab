"""Recognising other programs' files by their content, and text pasted with its Markdown fence."""

import re
import shlex

_SIGNS = {
    "plan": r'\A\s*\{[\s\S]*"fileType"\s*:\s*"Plan"',
    "waypoints": r"\A\W*QGC[ \t]+WPL\b",
    "kml": r"\A\s*<[\s\S]*<(\w+:)?Placemark\b|<(\w+:)?kml\b",
    "gpx": r"<(\w+:)?gpx\b",
    "crazyflies": r"^(robots|crazyflies)[ \t]*:",
    "polynomials": r'[,;\t|][ "]*x\^0\b',
}
_NAMES = {
    "plan": "a QGroundControl plan",
    "waypoints": "a Mission Planner waypoint file",
    "kml": "a KML file",
    "gpx": "a GPX file",
    "crazyflies": "a list of Crazyflies",
    "polynomials": "a polynomial trajectory",
}
_SCENARIO = re.compile(r"^[ \t{]*[\"']?(agents|ros__parameters)[\"']?[ \t]*:", re.MULTILINE)
_FENCE = re.compile(r"^[ \t]{0,3}(```+|~~~+)[ \t]*[\w+-]*[ \t]*$", re.MULTILINE)
_AXES = ({"x", "y"}, {"east", "north"}, {"lat", "lon"}, {"lat", "lng"}, {"latitude", "longitude"})


def unfenced(text: str) -> str:
    """What is inside a text that is one Markdown code block, with each line keeping its number."""
    opening = _FENCE.search(text)
    if opening is None or text[: opening.start()].strip():
        return text
    inside = text[opening.end() :].rstrip()
    body, _, last = inside.rpartition("\n")
    return text[: opening.start()] + (body if _FENCE.match(last) else inside) + "\n"


def kind_of(text: str) -> str | None:
    """A key of ``_NAMES``, or ``scenario``. A table has no sure sign, and gives None."""
    if _SCENARIO.search(text):
        return "scenario"
    flags = re.IGNORECASE | re.MULTILINE
    return next((kind for kind, sign in _SIGNS.items() if re.search(sign, text, flags)), None)


def conversion(text: str, source: str) -> str | None:
    """For a file that `sheaf new` can read, what it is and the command that converts it."""
    text, file = unfenced(text), shlex.quote(source)
    places, route = f"`sheaf new {file} --out fleet.yaml`", route_command(source)
    if (kind := kind_of(text)) in _NAMES:
        command = places if kind == "crazyflies" else route
        return f"is {_NAMES[kind]}, not a scenario; convert it with {command}"
    for line in text[:65536].lower().split("\n")[:50] if kind is None else ():
        words = set(re.findall("[a-z]+", line))
        if any(axes <= words for axes in _AXES) and not re.match(r"\s*(#\s|[\w/*]+:)", line):
            command = route if words & {"time", "t"} else f"{places}, or as a route with {route}"
            return f"is a table, not a scenario; convert it with {command}"
    return None


def route_command(source: str) -> str:
    """The command that makes a scenario from a route, quoted for a message."""
    return f"`sheaf new v --route {shlex.quote(source)} --out fleet.yaml`"
