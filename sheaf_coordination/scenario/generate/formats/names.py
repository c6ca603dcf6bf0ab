"""Other programs' names for drones, as names that ROS allows."""

import re
import unicodedata

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.parse.sections import read_agent_name
from sheaf_coordination.values import shown


def agent_name(name: str, key: str) -> str:
    """`Drone 1` as `Drone_1`, `7` as `uav7`, and `é` as `e`. A valid name is left as it is."""
    if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) or "__" in name:
        plain = "".join(
            c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
        )
        if any(c.isalpha() or c == "\ufffd" for c in plain if not c.isascii()):
            raise InputError(f"ROS forbids the name {shown(name)}; use ASCII letters", key)
        plain = re.sub(r"^(\d+)[.,]0+$", r"\1", plain)  # A spreadsheet's 7.0.
        plain = re.sub("[^A-Za-z0-9]+", "_", plain).strip("_")
        name = f"uav{plain}" if plain[:1].isdigit() else plain or name
    return read_agent_name(name or None, key)


def renaming(given: list[str], names: list[str]) -> list[str]:
    """A note on the names that had to change, if any did."""
    changed = [f"{shown(a)} is {b}" for a, b in zip(given, names, strict=True) if a != b]
    more = f", and so for {len(changed) - 3:,} more" * (len(changed) > 3)
    return [f"to suit ROS, {', '.join(changed[:3])}{more}"] if changed else []
