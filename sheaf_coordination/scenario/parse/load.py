"""A scenario file in, a validated ``Scenario`` out."""

import difflib
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.errors import InputError, suggest
from sheaf_coordination.flight.model.settings import FlightSettings, LinkSettings, Trouble
from sheaf_coordination.flight.stacks.catalogue import needs_datum
from sheaf_coordination.scenario.model import FORMAT, Scenario
from sheaf_coordination.scenario.parse import encoding, sections
from sheaf_coordination.scenario.parse.document import Section, line_of, located, parse_document
from sheaf_coordination.scenario.parse.edges import read_edges
from sheaf_coordination.scenario.parse.foreign import conversion, unfenced
from sheaf_coordination.scenario.parse.obstacles import read_obstacles
from sheaf_coordination.scenario.parse.sections import mapping, read_settings, under
from sheaf_coordination.scenario.parse.shipped import config_folder, shipped_names
from sheaf_coordination.values import shown

SCENARIO_KEYS = (
    "format",
    "agents",
    "edges",
    "step",
    "flight",
    "link",
    "trouble",
    "fleet",
    "datum",
    "obstacles",
)


def load_scenario(source: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file, or the shipped scenario of that name if there is no such file."""
    if not isinstance(source, (str, os.PathLike)) or not os.fspath(source):
        raise InputError(f"{shown(source)} is not a scenario; give a path or a shipped name")
    given = os.fspath(source)
    path = Path(os.path.expanduser(given))  # noqa: PTH111 - this one leaves an unknown user alone.
    # A folder does not hide a shipped name: `fly circle --out circle` makes one.
    if not os.path.exists(path) or os.path.isdir(path):  # noqa: PTH112 - pathlib's can raise.
        if (name := given.removesuffix(".yaml")) in shipped_names():
            path = config_folder() / f"{name}.yaml"
        elif not os.path.exists(path):
            raise InputError(f"{given}: no such file or shipped scenario; {_nearest(path)}")
    return parse_scenario(encoding.read_text(path), given)


def parse_scenario(text: str, source: str = "<text>") -> Scenario:
    """Validate the text of a scenario file. ``source`` names it in messages."""
    if not isinstance(text, str):
        raise InputError(f"{source}: {shown(text)} is not text; pass the file's decoded content")
    if len(text) > encoding.MOST_BYTES:
        raise encoding.too_large(source)
    text = unfenced(encoding.tidy(text))
    try:
        return _located_scenario(text, source)
    except InputError as error:
        if hint := conversion(text, source):
            raise located(source, 1, "", hint) from error
        raise


def _located_scenario(text: str, source: str) -> Scenario:
    body = _body(parse_document(text, source), source)
    try:
        return _scenario(body, text, source)
    except InputError as error:
        line = line_of(body, error.key) or min(body.lines.values(), default=1)
        raise located(source, line, error.key, error.problem) from error


def refusal(scenario: Scenario, key: str, problem: str) -> InputError:
    """An error about a key of a scenario that has loaded, with that key's line."""
    body = _body(parse_document(scenario.text, scenario.source), scenario.source)
    return located(scenario.source, line_of(body, key), key, problem)


def _nearest(path: Path) -> str:
    with suppress(OSError, ValueError):
        beside = {file.stem: file for file in path.parent.glob("*.y*ml")}
        if near := difflib.get_close_matches(path.stem, beside, n=1, cutoff=0.8):
            return f"did you mean '{beside[near[0]]}'?"
    return suggest(path.stem, shipped_names())


def _body(root: Any, source: str) -> Section:
    """What is inside the `/**: ros__parameters:` wrapper, if there is one."""
    if not isinstance(root, Section):
        cure = "`sheaf new` writes one, also from a CSV"
        raise located(source, 1, "", f"is not a scenario, which has agents and edges; {cure}")
    for node, inner in root.items():
        if node != "/**" and isinstance(inner, Section) and "ros__parameters" in inner:
            problem = "a scenario is for every node; write /** here"
            raise located(source, root.lines[node], node, problem)
    for key in ("/**", "ros__parameters"):
        if key not in root:
            continue
        for other in root:
            if other != key and not _is_template(root, other):
                problem = "is outside ros__parameters; indent it under that key, or remove it"
                raise located(source, root.lines[other], other, problem)
        if not isinstance(root[key], Section):
            raise located(source, root.lines[key], key, "is empty; indent the scenario under it")
        root = root[key]
    return root


def _is_template(section: Section, key: str) -> bool:
    """Whether a key is there only to hold anchors, and is not a slip for one of ours."""
    return key in section.anchoring and not difflib.get_close_matches(
        key.lower(), SCENARIO_KEYS, cutoff=0.75
    )


def _scenario(body: Section, text: str, source: str) -> Scenario:
    # First, because a newer format explains any unknown key.
    sections.check_format(body.get("format", FORMAT))
    keys = {key: value for key, value in body.items() if not _is_template(body, key)}
    mapping(keys, SCENARIO_KEYS)
    with under("flight"):
        flight = read_settings(FlightSettings, body.get("flight"))
    with under("link"):
        link = read_settings(LinkSettings, body.get("link"))
    with under("step"):
        step = read_settings(Step, body.get("step"))
    with under("trouble"):
        trouble = read_settings(Trouble, body.get("trouble"))
    fleet, datum = sections.read_fleet(body.get("fleet")), sections.read_datum(body.get("datum"))
    agents = {}
    with under("agents"):
        for name, section in mapping(body.get("agents")).items():
            sections.read_agent_name(name, name)
            with under(name):
                agents[name] = sections.read_agent(name, section, flight, trouble)
                if datum is None and (vehicle := agents[name].vehicle) and needs_datum(vehicle):
                    cure = "add datum: [latitude, longitude, altitude]"
                    raise InputError(f"gps needs a datum; {cure}", "vehicle.origin")
        if not agents:
            raise InputError("there are none; add one, such as uav1: {stalk: [position]}")
    with under("edges"):
        edges = read_edges(body.get("edges"), agents)
    with under("obstacles"):
        obstacles = read_obstacles(body.get("obstacles"))
    holders = (body, *body["agents"].values())
    stated = any("min_separation" in (holder.get("flight") or ()) for holder in holders)
    return Scenario(source, text, agents, edges, step, link, stated, fleet, datum, obstacles)
