"""Limits and spacing that suit a formation's speed, and where it flies."""

import math
from collections.abc import Mapping
from typing import Any

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.settings import FlightSettings, LinkSettings
from sheaf_coordination.flight.safety.avoidance import following_distance
from sheaf_coordination.scenario.parse.sections import read_settings, under
from sheaf_coordination.values import number

SPACING = 3.0
INDOOR_SPACING = 0.8
INDOOR = {
    "max_speed": 0.5,
    "max_acceleration": 1.0,
    "min_separation": 0.3,
    "max_jump": 0.2,
    "floor": 0.3,
}
"""For Crazyflies in a room."""

_SPARE = 1.2  # Of the following distance, for the drones' errors while they form.


def suited_flight(
    speed: float, acceleration: float = 0.0, *, indoors: bool = False
) -> dict[str, Any]:
    """The ``flight`` section for a target that reaches this many m/s and m/s²."""
    speed = number(speed, "speed", at_least=0.0, at_most=100.0)
    flight: dict[str, Any] = {
        "max_speed": max(3.0, min(2 * speed + 2, max(speed + 4, 1.4 * speed))),
        "max_acceleration": min(max(FlightSettings.max_acceleration, 0.5 * speed), 5.0),
        "min_separation": FlightSettings.min_separation,
    }
    if indoors:
        flight = INDOOR | {"max_speed": max(INDOOR["max_speed"], 1.5 * speed)}
    flight["max_acceleration"] = max(flight["max_acceleration"], min(1.5 * acceleration, 6.0))
    rates = {key: getattr(FlightSettings, key) for key in ("update_rate", "broadcast_rate")}
    return {key: round(value, 2) for key, value in flight.items()} | rates


def suited_spacing(
    speed: float,
    flight: Mapping[str, Any],
    link: Mapping[str, Any] | None = None,
    least: float = SPACING,
) -> float:
    """Metres at which one drone follows another undisturbed at ``speed``, and ``least`` or more."""
    gap = following_distance(
        section("flight", FlightSettings, flight), section("link", LinkSettings, link), speed
    )
    return max(least, math.ceil(10 * _SPARE * gap) / 10)


def section(name: str, kind: type, *layers: Mapping[str, Any] | None) -> Any:
    """The settings in which each layer's keys override those before."""
    with under(name):
        if not all(isinstance(layer or {}, Mapping) for layer in layers):
            raise InputError("is not a mapping; give keys and their values")
        return read_settings(kind, {k: v for layer in layers for k, v in (layer or {}).items()})
