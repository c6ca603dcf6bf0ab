"""Writes a flight to an MCAP file that `ros2 bag` and Foxglove can open."""

import time
from importlib.util import find_spec
from pathlib import Path, PurePath
from typing import IO, Any

from sheaf_coordination import __version__
from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.stacks.catalogue import is_attached
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.telemetry.mcap import messages
from sheaf_coordination.telemetry.measure import Reading
from sheaf_coordination.telemetry.reports import failure_values
from sheaf_coordination.telemetry.snapshots import News, Snapshot

RECORDING = "flight.mcap"
FORMAT = 1
METADATA = "sheaf_coordination"
# These are the live flight's names, but they belong to the format, and do not follow a rename.
SCENARIO_TOPIC = "/sheaf/scenario"
DIAGNOSTICS_TOPIC = "/diagnostics"
OBSTACLES_TOPIC = "/sheaf/obstacle_changes"  # Not the live one, which drones would obey.
CHUNK_FRAMES = 40


def require_mcap(purpose: str) -> None:
    """Refuse, with the cure, if the package mcap is missing or too old."""
    cure = f"{purpose} needs the Python package mcap 1.5 or later; run `pip install -U mcap`"
    if find_spec("mcap") is None:
        raise InputError(cure)
    from mcap.writer import Writer

    if not hasattr(Writer, "flush"):
        raise InputError(cure)


def odometry_names(agent: str, scenario: Scenario) -> tuple[str, str]:
    """An agent's topic and frame. A replay must not publish on an attached stack's own."""
    vehicle = scenario.agents[agent].vehicle
    if vehicle and is_attached(vehicle):
        return f"/{agent}/map_odom", f"sheaf/{agent}"
    return f"/{agent}/odom", agent


class Recorder:
    """The file appears with the first snapshot.

    Each chunk holds whole snapshots and goes to the disk at once, so a file that is cut anywhere is
    a shorter flight followed by part of a chunk.
    """

    def __init__(self, path: Path, *, virtual: bool) -> None:
        self._path, self._virtual = path, virtual
        self._file: IO[bytes] | None = None
        self._writer: Any = None
        self._schemas: dict[str, int] = {}
        self._channels: dict[tuple[str, str], int] = {}
        self._names: dict[str, tuple[str, str]] = {}
        self._scenario: Scenario | None = None
        self._start = self._frames = 0
        self._chunk_end = 1
        self._news = News()

    def add(self, snapshot: Snapshot, reading: Reading | None) -> None:
        """Write what is new in a snapshot: odometry is written once, as it was heard."""
        if self._file is None:
            self._open(snapshot)
        stamp = self._start + round(snapshot.time * 1e9)
        if (scenario := snapshot.scenario) is not self._scenario:
            if self._scenario is None or scenario.text != self._scenario.text:
                self._put(SCENARIO_TOPIC, messages.TEXT, stamp, messages.pack_text(scenario.text))
            self._scenario = scenario
            # A drone that a reshape leaves out is still in the air, and keeps its names.
            self._names |= {name: odometry_names(name, scenario) for name in scenario.agents}
        bodies = {}
        for name, (seen, then) in self._news.of(snapshot).items():
            topic, body = self._names.get(name) or (f"/{name}/odom", name)
            bodies[body] = snapshot.odometry[name]
            data = messages.pack_odometry(self._start + round(then * 1e9), body, seen)
            self._put(topic, messages.ODOMETRY, stamp, data)
        self._put("/tf", messages.TRANSFORMS, stamp, messages.pack_transforms(stamp, bodies))
        if entries := _entries(snapshot):
            data = messages.pack_diagnostics(stamp, entries)
            self._put(DIAGNOSTICS_TOPIC, messages.DIAGNOSTICS, stamp, data)
        if snapshot.obstacles:
            data = messages.pack_obstacles(snapshot.obstacles)
            self._put(OBSTACLES_TOPIC, messages.TEXT, stamp, data)
        if reading:
            for name in ("energy", "formation_error"):
                data = messages.pack_number(getattr(reading, name))
                self._put(f"/sheaf/{name}", messages.NUMBER, stamp, data)
        self._frames += 1
        if self._frames == self._chunk_end:
            # Chunks start small, so that even a flight of a second leaves something.
            self._chunk_end += min(self._frames, CHUNK_FRAMES)
            self._writer.flush()

    def close(self) -> None:
        """Write the index and the end of the file."""
        if self._file is not None:
            with self._file:
                self._writer.finish()

    def _open(self, snapshot: Snapshot) -> None:
        from mcap.writer import Writer

        self._start = 0 if self._virtual else time.time_ns() - round(snapshot.time * 1e9)
        # A new file rather than an emptied one, which leaves a link's target and any reader alone.
        self._path.unlink(missing_ok=True)
        self._file = self._path.open("xb")
        self._writer = Writer(self._file, chunk_size=2**62)
        self._writer.start(profile="ros2", library=f"sheaf_coordination {__version__}")
        facts = {
            "format": str(FORMAT),
            "source": PurePath(snapshot.scenario.source).name.encode(errors="replace").decode(),
            "clock": "virtual" if self._virtual else "wall",
            "start": str(self._start),
        }
        self._writer.add_metadata(METADATA, facts)

    def _put(self, topic: str, kind: str, stamp: int, data: bytes) -> None:
        if (topic, kind) not in self._channels:
            if kind not in self._schemas:
                definition = messages.schema(kind)
                self._schemas[kind] = self._writer.register_schema(kind, "ros2msg", definition)
            # The profile requires the key. Empty, it gives the player its default QoS.
            self._channels[topic, kind] = self._writer.register_channel(
                topic, "cdr", self._schemas[kind], {"offered_qos_profiles": ""}
            )
        self._writer.add_message(self._channels[topic, kind], stamp, data, stamp)


def _entries(snapshot: Snapshot) -> dict[tuple[str, str], dict[str, str]]:
    entries = {link: {"age": f"{age:.4f}"} for link, age in snapshot.ages.items()}
    entries |= {(name, ""): report.values() for name, report in snapshot.reports.items()}
    for name, death in snapshot.deaths.items():
        entries.setdefault((name, ""), {}).update(failure_values(death, "death_"))
    return entries
