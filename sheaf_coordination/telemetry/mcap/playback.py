"""Reads a recording back as snapshots, as far as it is whole."""

import itertools
import struct
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.parse.load import parse_scenario
from sheaf_coordination.telemetry.mcap import messages
from sheaf_coordination.telemetry.mcap.recording import (
    DIAGNOSTICS_TOPIC,
    FORMAT,
    METADATA,
    OBSTACLES_TOPIC,
    RECORDING,
    SCENARIO_TOPIC,
    require_mcap,
)
from sheaf_coordination.telemetry.reports import Report, read_failure
from sheaf_coordination.telemetry.scenery import Changes
from sheaf_coordination.telemetry.snapshots import DeadReckoning, Sighting, Snapshot
from sheaf_coordination.values import shown

_MAGIC = b"\x89MCAP0\r\n"
_CURE = "give a file or folder that `sheaf fly --out` wrote"


class _Message(NamedTuple):
    stamp: int
    topic: str
    kind: str
    data: bytes


class Playback:
    """Reads from the front and uses no index, since a recording that was cut has none."""

    def __init__(self, path: Path) -> None:
        require_mcap("reading a recording")
        self.whole = False
        """Whether the snapshots ended where the file was meant to. Known once they have ended."""
        self._facts: dict[str, str] = {}
        self.path = path
        try:
            if path.is_dir():
                self.path = path / RECORDING
            if not self.path.is_file():
                raise InputError(f"{self.path}: there is no such recording; {_CURE}")
            with self.path.open("rb") as file:
                start = file.read(len(_MAGIC))
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read ({error.strerror}); {_CURE}") from error
        if not _MAGIC.startswith(start):
            raise InputError(f"{self.path}: is not an MCAP file; {_CURE}")

    def snapshots(self) -> Generator[Snapshot, None, None]:
        """At least one snapshot, or an InputError."""
        scenario, before, reckoning = None, 0.0, DeadReckoning()
        for stamp, group in itertools.groupby(self._messages(), lambda message: message.stamp):
            text, numbers = None, []
            obstacles: Changes = {}
            entries: dict[tuple[str, str], dict[str, str]] = {}
            try:
                start = int(self._facts["start"])
                time = (stamp - start) / 1e9
                for _, topic, kind, data in group:
                    if kind == messages.ODOMETRY:
                        seen = messages.unpack_odometry(data)
                        numbers += [*seen.position, *seen.velocity, seen.yaw]
                        then = (messages.unpack_stamp(data) - start) / 1e9
                        reckoning.add(topic.split("/")[1], Sighting(seen, then))
                    elif (topic, kind) == (DIAGNOSTICS_TOPIC, messages.DIAGNOSTICS):
                        entries |= messages.unpack_diagnostics(data)
                    elif (topic, kind) == (SCENARIO_TOPIC, messages.TEXT):
                        text = messages.unpack_text(data)
                    elif (topic, kind) == (OBSTACLES_TOPIC, messages.TEXT):
                        obstacles = messages.unpack_obstacles(data)
                ages = {link: float(own["age"]) for link, own in entries.items() if "age" in own}
                if not all(abs(value) <= 1e100 for value in (*numbers, *ages.values())):
                    raise ValueError("not finite")
            except InputError:
                raise
            except (ValueError, LookupError, struct.error) as error:
                raise InputError(f"{self.path}: holds a malformed message; {_CURE}") from error
            if text is not None:
                try:
                    scenario = parse_scenario(text, self._facts.get("source", "scenario"))
                except InputError as error:
                    raise InputError(f"{self.path}: its scenario: {error}") from error
            if scenario is not None and time >= before:
                before = time
                own = [(name, values) for (name, edge), values in entries.items() if not edge]
                reports = {name: said for name, values in own if (said := Report.read(values))}
                deaths = {
                    name: how for name, values in own if (how := read_failure(values, "death_"))
                }
                odometry, sightings = reckoning.at(time)
                yield Snapshot(
                    time, odometry, ages, scenario, reports, deaths, sightings, obstacles
                )
        if scenario is None:
            problem = "holds no flight" if self.whole else "ends before its first snapshot"
            raise InputError(f"{self.path}: {problem}; {_CURE}")

    def _messages(self) -> Iterator[_Message]:
        from mcap import records

        kinds: dict[int, str] = {}
        channels: dict[int, tuple[str, str]] = {}
        for record in self._records():
            if isinstance(record, records.Message):
                if not self._facts:
                    raise InputError(f"{self.path}: is another program's recording; {_CURE}")
                topic, kind = channels.get(record.channel_id, ("", ""))
                yield _Message(record.log_time, topic, kind, record.data)
            elif isinstance(record, records.Schema):
                kinds[record.id] = record.name
            elif isinstance(record, records.Channel):
                channels[record.id] = record.topic, kinds.get(record.schema_id, "")
            elif isinstance(record, records.Metadata) and record.name == METADATA:
                self._facts = record.metadata
                if (found := self._facts.get("format")) != str(FORMAT):
                    problem = f"has format {shown(found)}, and this release reads {FORMAT}"
                    raise InputError(f"{self.path}: {problem}; upgrade sheaf_coordination")
            elif isinstance(record, records.DataEnd):
                self.whole = True
                return

    def _records(self) -> Iterator[Any]:
        from mcap.stream_reader import StreamReader

        size = self.path.stat().st_size
        with self.path.open("rb") as file:
            try:
                yield from StreamReader(file, validate_crcs=True, record_size_limit=size).records
            except OSError:
                raise
            except Exception:
                # Damage surfaces as whatever the library or its decompressor trips over first.
                return
