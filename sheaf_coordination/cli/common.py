"""Arguments and output that several verbs share."""

import argparse
import json
import math
import sys
from collections.abc import Mapping
from typing import Any


def add_scenario(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    """Declare the argument that names a scenario, which is optional if it has a default."""
    text = "a scenario file, or the name of a shipped one"
    if default is None:
        parser.add_argument("scenario", help=text)
    else:
        parser.add_argument("scenario", nargs="?", default=default, help=f"{text} ({default})")


def add_json(parser: argparse.ArgumentParser) -> None:
    """Declare ``--json``."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def print_json(result: Mapping[str, Any]) -> None:
    """Print strict JSON, in which a number that is not finite becomes null."""
    print(json.dumps(_plain(result), allow_nan=False))


def notice(text: str) -> None:
    """Tell the person something without touching standard output, which may be JSON."""
    print(f"sheaf: {text}", file=sys.stderr)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
