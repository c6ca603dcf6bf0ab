"""Checks on the parts that a scenario file and one agent's parameters have in common."""

import difflib
import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.errors import InputError, suggest
from sheaf_coordination.flight.guidance.paths import PATHS
from sheaf_coordination.flight.model.settings import Choice, FlightSettings, LinkSettings, Trouble
from sheaf_coordination.flight.model.stalk import PLANAR, Stalk
from sheaf_coordination.flight.stacks.catalogue import check_vehicle, is_attached
from sheaf_coordination.flight.vehicles.base import DEFAULT_VEHICLE
from sheaf_coordination.scenario.model import FORMAT, AgentSpec
from sheaf_coordination.sheaf.potentials import POTENTIALS, Potential
from sheaf_coordination.values import Array, flag, integer, matrix, number, shown, text, vector

MOST_DIM = 256
LONGEST_NAME = 64
RESERVED_NAME = "sheaf"
AGENT_KEYS = (
    "stalk",
    "dim",
    "initial",
    "pinned",
    "vehicle",
    "path",
    "flight",
    "trouble",
    "turns",
    "trail",
)

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_DATUM = ("latitude", "longitude", "altitude")
_SPATIAL = (*PLANAR.values(), *PLANAR)
_HOMES = {
    **dict.fromkeys(("type", "offset", "weight", "distance", "direction"), "potential"),
    **{
        field.name: home
        for home, kind in (("flight", FlightSettings), ("link", LinkSettings), ("step", Step))
        for field in fields(kind)
    },
}
"""The section of each key that is easily written one level too high."""
_Settings = TypeVar("_Settings")


@contextmanager
def under(key: str) -> Iterator[None]:
    """Errors raised inside are about keys below ``key``."""
    try:
        yield
    except InputError as error:
        raise InputError(error.problem, f"{key}.{error.key}" if error.key else key) from error


def mapping(value: Any, keys: Collection[str] | None = None) -> Mapping[str, Any]:
    """A section with no keys but ``keys``. A blank one is empty."""
    if value is None:
        return {}
    if not isinstance(value, dict):
        raise InputError(f"{shown(value)} is not a section; write KEY: VALUE pairs under it")
    for key in value:
        if keys is not None and key not in keys:
            raise InputError(f"unknown key; {_cure(key, keys)}", key)
    return value


def required(section: Mapping[str, Any], key: str, cure: str = "add it") -> Any:
    """The value of a key that may not be missing or blank."""
    if section.get(key) is None:
        raise InputError(f"is missing; {cure}", key)
    return section[key]


def check_format(value: Any) -> None:
    """Refuse a format that is newer than this release."""
    if (found := integer(value, "format", at_least=1)) > FORMAT:
        cure = "upgrade sheaf_coordination"
        raise InputError(f"{found} is newer than {FORMAT}, the newest known here; {cure}", "format")


def read_name(value: Any, key: str) -> str:
    """A name that can be one token of a ROS topic."""
    if isinstance(value, bool):
        cure = "rename it or quote it"
        raise InputError(f"YAML reads y, n, yes, no, on and off as a boolean; {cure}", key)
    if not _NAME.fullmatch(name := text(value, key)) or "__" in name:
        cure = "use ASCII letters, digits and single underscores, and start with a letter"
        raise InputError(f"ROS forbids the name {shown(name)}; {cure}", key)
    if len(name) > LONGEST_NAME:
        raise InputError(f"the name is too long; use at most {LONGEST_NAME} characters", key)
    return name


def read_agent_name(value: Any, key: str) -> str:
    """A name that can be a namespace of its own."""
    if read_name(value, key) == RESERVED_NAME:
        raise InputError(f"/{RESERVED_NAME} is the fleet's own namespace; rename it", key)
    return value


def read_fleet(value: Any) -> str:
    """The fleet's name, which is empty if it has none."""
    return "" if value is None else read_agent_name(value, "fleet")


def read_datum(value: Any) -> tuple[float, ...] | None:
    """Latitude, longitude and altitude, as a list or under those three keys."""
    if value is None:
        return None
    with under("datum"):
        if isinstance(value, dict):
            value = [required(mapping(value, _DATUM), key) for key in _DATUM]
        latitude, longitude, altitude = vector(value, "", 3).tolist()
        if abs(latitude) > 90 or abs(longitude) > 180:
            raise InputError("is not on Earth; give latitude, then longitude, in degrees")
    return latitude, longitude, altitude


def read_fields(value: Any, key: str) -> tuple[str, ...]:
    """A list of field names, or one alone."""
    items = value if isinstance(value, list) else [value]
    if not 0 < len(items) <= MOST_DIM // 3:
        raise InputError(f"has {len(items)} fields; list 1 to {MOST_DIM // 3}", key)
    names = tuple(read_name(item, key) for item in items)
    for index, name in enumerate(names):
        if name in names[:index] or PLANAR.get(name) in names:
            raise InputError(f"{name!r} is in the list already; remove one of the two", key)
    return names


def read_dim(value: Any) -> int:
    """The size of a stalk."""
    return integer(value, "dim", at_least=1, at_most=MOST_DIM)


def read_map(value: Any, key: str, stalk: Stalk) -> Array:
    """A restriction map from this stalk, row by row."""
    restriction = matrix(value, key, stalk.dim)
    if len(restriction) > MOST_DIM:
        raise InputError(f"has {len(restriction)} rows; use at most {MOST_DIM}", key)
    return restriction


def read_settings(kind: type[_Settings], value: Any, base: _Settings | None = None) -> _Settings:
    """A dataclass that checks itself, from the section that has its fields as keys."""
    types = {field.name: str(field.type) for field in fields(kind)}  # type: ignore[arg-type]
    values = {key: getattr(base, key) for key in types} if base is not None else {}
    for key, item in mapping(value, types).items():
        values[key] = float(item) if type(item) is int and "float" in types[key] else item
    return kind(**values)


def read_choice(value: Any, default: str | None = None) -> Choice:
    """A plugin's bare name, or a section with ``type`` and that type's keys."""
    if isinstance(value, str):
        return Choice(value)
    if value is not None and not isinstance(value, dict):
        raise InputError(f"{shown(value)} is not a type; write a name, or a section with 'type'")
    options = {key: _option(item, key) for key, item in (value or {}).items()}
    if "type" not in options and default is None:
        raise InputError("is missing; add it", "type")
    return Choice(text(options.pop("type", default), "type"), options)


def build_potential(choice: Choice, dim: int) -> Potential:
    """The chosen potential, on an edge stalk of ``dim`` coordinates."""
    with _plugin(choice):
        return POTENTIALS.build(choice.type, choice.options, dim)


def read_agent(name: str, value: Any, flight: FlightSettings, trouble: Trouble) -> AgentSpec:
    """An agent's section, whose own ``flight`` and ``trouble`` are laid over the scenario's."""
    section = mapping(value, AGENT_KEYS)
    stalk = _stalk(section)
    initial = np.zeros(stalk.dim)
    if "initial" in section:
        initial = vector(section["initial"], "initial", stalk.dim)
    pinned = flag(section.get("pinned", False), "pinned")
    if section.get("flight") is not None:
        with under("flight"):
            flight = read_settings(FlightSettings, section["flight"], flight)
    if section.get("trouble") is not None:
        with under("trouble"):
            trouble = read_settings(Trouble, section["trouble"], trouble)
    vehicle = path = None
    if "vehicle" in section:
        with under("vehicle"):
            vehicle = _vehicle(name, section["vehicle"], stalk, pinned)
    elif not pinned and stalk.position is not None:
        vehicle = Choice(DEFAULT_VEHICLE)
    if "path" in section:
        with under("path"):
            if not pinned:
                raise InputError("only a pinned agent follows one; add pinned: true, or remove it")
            if vehicle is not None or stalk.position is None:
                raise InputError("is for a target with a position and no vehicle; remove it")
            path = _path(section["path"], stalk, initial)
    turns = flag(section.get("turns", False), "turns")
    if turns and not (pinned and stalk.position):
        raise InputError("is for a pinned agent with a position; move it there", "turns")
    trail = number(section.get("trail", 0.0), "trail", at_least=0.0, at_most=60.0)
    if trail and not (pinned and vehicle):
        raise InputError("is for a pinned agent with a vehicle; remove it", "trail")
    return AgentSpec(name, stalk, initial, pinned, flight, vehicle, path, trouble, turns, trail)


def _stalk(section: Mapping[str, Any]) -> Stalk:
    if section.get("stalk") is None:
        if "dim" not in section:
            raise InputError("is missing; add stalk: [position, velocity], or a dim", "stalk")
        return Stalk(read_dim(section["dim"]))
    stalk = Stalk.of(*read_fields(section["stalk"], "stalk"))
    for field in stalk.fields:
        # Any name makes a 3-vector, so a slip here would silently leave a drone with no body.
        if field not in _SPATIAL:
            near = difflib.get_close_matches(field.lower(), _SPATIAL, n=1, cutoff=0.8)
            if near and stalk.span(near[0]) is None:
                raise InputError(f"unknown field {field!r}; did you mean '{near[0]}'?", "stalk")
    if stalk.position and stalk.span("velocity_xy") and not stalk.velocity:
        cure = "pair position with velocity, or position_xy with velocity_xy"
        raise InputError(f"mixes 2-D and 3-D; {cure}", "stalk")
    if "position_xy" in stalk.fields and "velocity" in stalk.fields:
        raise InputError("mixes 2-D and 3-D; pair position_xy with velocity_xy", "stalk")
    if "dim" in section and read_dim(section["dim"]) != stalk.dim:
        raise InputError(f"the stalk has {stalk.dim} coordinates; remove dim", "dim")
    return stalk


def _vehicle(name: str, value: Any, stalk: Stalk, pinned: bool) -> Choice:
    if stalk.position is None:
        raise InputError("needs a position; add one to the stalk, or remove the vehicle")
    choice = read_choice(value, None if pinned else DEFAULT_VEHICLE)
    with _plugin(choice):
        check_vehicle(name, choice)
    if pinned and not is_attached(choice):
        cure = "remove the vehicle and give it a path, or name an attached vehicle to follow"
        raise InputError(f"nothing would steer a pinned agent's {choice.type}; {cure}")
    return choice


def _path(value: Any, stalk: Stalk, initial: Array) -> Choice:
    choice = read_choice(value)
    with _plugin(choice):
        PATHS.build(choice.type, choice.options)
    if choice.type == "circle" and not (stalk.velocity and initial[stalk.velocity][:2].any()):
        cure = "give the stalk a velocity, and initial a horizontal one that is not zero"
        raise InputError(f"a circle is flown at the initial speed; {cure}")
    return choice


@contextmanager
def _plugin(choice: Choice) -> Iterator[None]:
    """A user's plugin refuses its keys with Python's own errors."""
    try:
        yield
    except InputError:
        raise
    except (ArithmeticError, AssertionError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{choice.type!r} refuses its keys ({error}); correct them") from error


def _option(value: Any, key: str) -> Any:
    """A copy in plain containers, so that no plugin can change what an alias shares."""
    if isinstance(value, list):
        return [_option(item, key) for item in value]
    if isinstance(value, dict):
        return {inner: _option(item, f"{key}.{inner}") for inner, item in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        number(value, key)
    return value


def _cure(key: str, keys: Collection[str]) -> str:
    if key.isdigit():
        return "if it is the end of a number, write a decimal point and not a comma"
    if ":" in key:
        return "write a space after the colon"
    if key.partition(".")[0] in keys:
        return "write the part after the dot on its own line, indented"
    if "\xa0" in key:
        return "replace the no-break spaces with plain ones"
    if (home := _HOMES.get(key, "")) in keys:
        return f"move it inside {home}: {{{key}: ...}}"
    return suggest(key, keys)
