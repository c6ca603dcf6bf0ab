"""Flat ROS parameters: plugins' keys in that form, and the file that rcl reads them from."""

import json
import sys
from collections.abc import Mapping
from typing import Any

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.settings import Choice

_JSON = "_json"
"""Holds, as one string, the plugin keys that no ROS parameter can, such as nested lists."""


def flat_choice(prefix: str, choice: Choice | None) -> dict[str, Any]:
    """A plugin's type and keys, as parameters under ``prefix``."""
    if choice is None:
        return {}
    flat: dict[str, Any] = {f"{prefix}.type": choice.type}
    awkward = {}
    for key, value in choice.options.items():
        if key.isascii() and key.isidentifier() and key != _JSON and _fits(value):
            flat[f"{prefix}.{key}"] = list(value) if isinstance(value, list) else value
        else:
            awkward[key] = value
    if awkward:
        flat[f"{prefix}.{_JSON}"] = json.dumps(awkward)
    return flat


def nested(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Dotted names as sections, with arrays as lists and each plugin's keys as they were."""
    root: dict[str, Any] = {}
    for name, value in parameters.items():
        if value is None:  # How rclpy gives a parameter that is not set.
            continue
        *path, last = name.split(".")
        section: Any = root
        for key in path:
            section = section.setdefault(key, {}) if isinstance(section, dict) else None
        if not isinstance(section, dict) or last in section:
            raise InputError("is set both as a value and as a section; remove one", name)
        if last == _JSON:
            section.update(_from_json(value, name))
        elif hasattr(value, "tolist"):
            section[last] = value.tolist()
        else:
            section[last] = list(value) if isinstance(value, tuple) else value
    return root


def parameter_file_text(nodes: Mapping[str, Mapping[str, Any]]) -> str:
    """A ROS parameter file that rcl reads back with the same types and values."""
    lines = []
    for node, parameters in nodes.items():
        written = [
            f"    {_quoted(name)}: {yaml_value(value)}"
            for name, value in parameters.items()
            if value is not None
        ]
        if written:
            lines += [f"{_quoted(node)}:", "  ros__parameters:", *written]
    return "\n".join(lines) + "\n"


def _fits(value: Any) -> bool:
    if isinstance(value, list):
        return len(set(map(type, value))) == 1 and all(
            not isinstance(item, list) and _fits(item) for item in value
        )
    if isinstance(value, str):
        return bool(value) and value.isprintable()
    return isinstance(value, float) or (isinstance(value, int) and abs(value) < 2**63)


def _from_json(value: Any, name: str) -> dict[str, Any]:
    try:
        options = json.loads(value)
    except (TypeError, ValueError, RecursionError):
        options = None
    if not isinstance(options, dict):
        raise InputError("is not a JSON object; write the parameters again from the scenario", name)
    return options


def yaml_value(value: Any) -> str:
    """A value as rcl, PyYAML and the loader all read it."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, (list, tuple)):
        if any(isinstance(item, float) for item in value):
            value = map(float, value)
        return "[" + ", ".join(map(yaml_value, value)) + "]"
    if isinstance(value, str):
        return _quoted(value)
    if not isinstance(value, float):
        return str(value).lower()
    if 0 < abs(value) < sys.float_info.min:
        return "0.0"  # rcl takes a number that underflows for a string.
    # rcl needs no point in 1e-07, but launch reads the same file with PyYAML, which does.
    mantissa, e, exponent = repr(value).partition("e")
    if not mantissa[-1].isdigit():
        return mantissa.replace("inf", ".inf").replace("nan", ".nan")
    return mantissa + ("" if "." in mantissa else ".0") + e + exponent


def _quoted(text: str) -> str:
    plain = (c if " " <= c <= "~" and c not in '"\\' else f"\\U{ord(c):08x}" for c in text)
    return '"' + "".join(plain) + '"'
