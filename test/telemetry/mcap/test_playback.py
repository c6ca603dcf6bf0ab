import math
from dataclasses import replace

import pytest
from support.flights import TRIO, history_of, record, reshaped_snapshots, snapshot_at
from support.scenarios import CASES

from sheaf_coordination.cli.main import main
from sheaf_coordination.errors import Failure, InputError
from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.telemetry.mcap import messages, playback, recording
from sheaf_coordination.telemetry.mcap.playback import Playback
from sheaf_coordination.telemetry.reports import Report
from sheaf_coordination.telemetry.snapshots import SnapshotBuffer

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


def test_only_what_was_heard_is_recorded_and_it_plays_back_as_it_was_watched(tmp_path):
    from mcap.reader import make_reader

    watch, watched = SnapshotBuffer(TRIO), []
    for step in range(40):
        now = step / 20
        watch.see("target", Odometry((0.0, 0.0, 5.0)), now, now)
        if step in (2, 4):
            watch.see("uav", Odometry((now, 0.0, 5.0), (1.0, 0.0, 0.0)), now, now)
        watched.append(watch.snapshot(now + 0.01, 0.0))
    path = record(watched, tmp_path / "flight.mcap")
    with path.open("rb") as file:
        sent = [own.data for _, _, own in make_reader(file).iter_messages(["/uav/odom"])]
    assert [messages.unpack_stamp(data) for data in sent] == [100_000_000, 200_000_000]
    assert [messages.unpack_odometry(data).position[0] for data in sent] == [0.1, 0.2]
    for live, back in zip(watched, Playback(path).snapshots(), strict=True):
        assert live.odometry.keys() == back.odometry.keys()
        for name, seen in live.odometry.items():
            assert back.odometry[name].position == pytest.approx(seen.position)
    assert main(["plot", str(path), "--no-animation"]) == 0
    assert (tmp_path / "positions.csv").read_text().count(",uav,") == 2


def test_reports_and_deaths_come_back(tmp_path):
    report = Report(False, fault=Failure("frozen", "its pose is frozen"), response_time=0.5)
    deaths = dict.fromkeys(["uav", ""], Failure("process_died", "it died", "restart it"))
    sent = replace(snapshot_at(0.0), reports={"uav": report}, deaths=deaths)
    (back,) = Playback(record([sent], tmp_path / "flight.mcap")).snapshots()
    assert (back.reports, back.deaths) == (sent.reports, deaths)
