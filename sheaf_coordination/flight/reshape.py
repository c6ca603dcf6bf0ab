"""An agent's side of a reshape: which changes it can make."""

from sheaf_coordination.errors import Failure
from sheaf_coordination.flight.model.settings import AgentConfig


def refusal(old: AgentConfig, new: AgentConfig) -> Failure | None:
    """Why ``new`` cannot replace ``old`` without a restart."""
    if new.name != old.name:
        return Failure("wrong_slice", f"this slice is for {new.name}", "send it to that agent")
    for key in ("stalk", "pinned", "vehicle"):
        if getattr(new, key) != getattr(old, key):
            return _fixed(f"agents.{old.name}.{key}", "keep it as it is")
    for key in ("update_rate", "broadcast_rate"):
        if getattr(new.flight, key) != (rate := getattr(old.flight, key)):
            return _fixed(f"flight.{key}", f"set it to {rate:g}")
    if new.cell_size != old.cell_size:
        # Drones that had switched and drones that had not would not hear each other's beacons.
        return _fixed("flight.beacon_cell", f"set it to {old.cell_size:g}")
    if new.fleet != old.fleet or new.datum != old.datum:
        return _fixed("fleet" if new.fleet != old.fleet else "datum", "keep it as it is")
    return None


def _fixed(key: str, cure: str) -> Failure:
    return Failure("needs_restart", f"{key} cannot change in flight", cure)
