"""Which changes of slice an agent can make in flight."""

from sheaf_coordination.flight.settings import AgentConfig


def refusal(old: AgentConfig, new: AgentConfig) -> str:
    """Why ``new`` cannot replace ``old`` without a restart, or an empty string."""
    if new.name != old.name:
        return f"this slice is for {new.name}; send it to that agent"
    for key in ("stalk", "pinned", "vehicle"):
        if getattr(new, key) != getattr(old, key):
            return f"agents.{old.name}.{key} cannot change in flight; keep it as it is"
    for key in ("update_rate", "broadcast_rate"):
        if getattr(new.flight, key) != (rate := getattr(old.flight, key)):
            return f"flight.{key} cannot change in flight; set it to {rate:g}"
    if new.cell_size != old.cell_size:
        # Drones that had switched and drones that had not would not hear each other's beacons.
        return f"flight.beacon_cell cannot change in flight; set it to {old.cell_size:g}"
    return ""
