import math
from dataclasses import replace

import pytest
from support.flights import TRIO, history_of, record, reshaped_snapshots, snapshot_at
from support.scenarios import CASES

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.telemetry.mcap import playback, recording
from sheaf_coordination.telemetry.mcap.playback import Playback

pytest.importorskip("mcap")


def test_frames_come_back(tmp_path):
    snapshots = reshaped_snapshots()
    record(snapshots, tmp_path / "flight.mcap")
    reader = Playback(tmp_path)
    for sent, back in zip(snapshots, list(reader.snapshots()), strict=True):
        assert (back.time, back.ages) == (sent.time, sent.ages)
        assert back.scenario.text == sent.scenario.text
        assert back.odometry.keys() == sent.odometry.keys()
        assert back.odometry["wing"].position == sent.odometry["wing"].position
        assert back.odometry["wing"].velocity == pytest.approx((1.0, 2.0, 0.5))
    assert reader.whole


def test_format_1_opens_for_good():
    """Never write this file again: it stands for the recordings that users already have."""
    history = history_of(Playback(CASES / "recording-format-1.mcap").snapshots())
    flight = history.flight()
    assert [(since, len(flown.agents)) for since, flown in history.scenarios] == [(0, 3), (1, 4)]
    assert flight.errors["tie"][-1] == pytest.approx(math.exp(-2))
    assert (flight.formation_error, flight.min_separation) == pytest.approx((6.0, 4.0))
    assert flight.ages["tie"][1] == 0.25


def test_a_cut_at_any_byte_leaves_the_whole_frames_before_it(tmp_path, monkeypatch):
    data = record([snapshot_at(k / 10) for k in range(4)], tmp_path / "whole.mcap").read_bytes()
    monkeypatch.setattr(playback, "parse_scenario", lambda *_: TRIO)  # It would take the longest.
    cut, counts = tmp_path / "cut.mcap", []
    for size in range(len(data) + 1):
        cut.write_bytes(data[:size])
        reader = Playback(cut)
        try:
            snapshots = list(reader.snapshots())
        except InputError as error:
            assert "ends before its first snapshot" in str(error)
            snapshots = []
        assert all(len(snapshot.odometry) == 3 for snapshot in snapshots)
        counts.append(len(snapshots))
        if reader.whole:
            break
    assert counts == sorted(counts) and set(counts) == {0, 1, 2, 4}


def test_damage_ends_the_flight_and_changes_no_number(tmp_path, monkeypatch):
    snapshots = reshaped_snapshots()[:8]
    data = record(snapshots, tmp_path / "whole.mcap").read_bytes()
    monkeypatch.setattr(playback, "parse_scenario", lambda *_: TRIO)
    path, counts = tmp_path / "damaged.mcap", set()
    for at in range(1500, len(data), 23):
        path.write_bytes(data[:at] + bytes([data[at] ^ 0xFF]) + data[at + 1 :])
        try:
            back = list(Playback(path).snapshots())
        except InputError:
            continue
        counts.add(len(back))
        known = {snapshot.time: snapshot.odometry["uav"] for snapshot in snapshots}
        assert all(snapshot.odometry["uav"] == known[snapshot.time] for snapshot in back)
    assert min(counts) < 8


def test_what_is_not_our_recording_is_refused(tmp_path, monkeypatch):
    def refusal(path):
        with pytest.raises(InputError) as caught:
            list(Playback(path).snapshots())
        assert str(caught.value).startswith(str(path))
        return str(caught.value)

    assert "no such recording" in refusal(tmp_path)
    assert "cannot be read" in refusal(tmp_path / ("x" * 300))
    assert "not an MCAP file" in refusal(CASES / "moving_uav.yaml")
    lost = replace(snapshot_at(0.1), odometry={"uav": Odometry((math.nan, 0.0, 0.0))})
    recorder = recording.Recorder(tmp_path / "nan.mcap", virtual=True)
    recorder.add(lost, None)
    recorder.close()
    assert "malformed" in refusal(tmp_path / "nan.mcap")
    monkeypatch.setattr(recording, "FORMAT", 2)
    assert "upgrade" in refusal(record([snapshot_at(0)], tmp_path / "newer.mcap"))
    monkeypatch.setattr(recording, "METADATA", "rosbag2")
    assert "another program's" in refusal(record([snapshot_at(0)], tmp_path / "other.mcap"))
