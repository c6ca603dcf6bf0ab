import math
from dataclasses import replace

import pytest
from support.flights import TRIO, frame_at, history_of, record, reshaped_frames
from support.scenarios import CASES

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.motion import Odometry
from sheaf_coordination.report import playback, recording
from sheaf_coordination.report.playback import Playback

pytest.importorskip("mcap")


def test_frames_come_back(tmp_path):
    frames = reshaped_frames()
    record(frames, tmp_path / "flight.mcap")
    reader = Playback(tmp_path)
    for sent, back in zip(frames, list(reader.frames()), strict=True):
        assert (back.time, back.ages) == (sent.time, sent.ages)
        assert back.scenario.text == sent.scenario.text
        assert back.odometry.keys() == sent.odometry.keys()
        assert back.odometry["wing"].position == sent.odometry["wing"].position
        assert back.odometry["wing"].velocity == pytest.approx((1.0, 2.0, 0.5))
    assert reader.whole


def test_format_1_opens_for_good():
    """Never write this file again: it stands for the recordings that users already have."""
    history = history_of(Playback(CASES / "recording-format-1.mcap").frames())
    flight = history.flight()
    assert [(since, len(flown.agents)) for since, flown in history.scenarios] == [(0, 3), (1, 4)]
    assert flight.errors["tie"][-1] == pytest.approx(math.exp(-2))
    assert (flight.formation_error, flight.min_separation) == pytest.approx((6.0, 4.0))
    assert flight.ages["tie"][1] == 0.25


def test_a_cut_at_any_byte_leaves_the_whole_frames_before_it(tmp_path, monkeypatch):
    data = record([frame_at(k / 10) for k in range(4)], tmp_path / "whole.mcap").read_bytes()
    monkeypatch.setattr(playback, "parse_scenario", lambda *_: TRIO)  # It would take the longest.
    cut, counts = tmp_path / "cut.mcap", []
    for size in range(len(data) + 1):
        cut.write_bytes(data[:size])
        reader = Playback(cut)
        try:
            frames = list(reader.frames())
        except InputError as error:
            assert "ends before its first frame" in str(error)
            frames = []
        assert all(len(frame.odometry) == 3 for frame in frames)
        counts.append(len(frames))
        if reader.whole:
            break
    assert counts == sorted(counts) and set(counts) == {0, 1, 2, 4}


def test_damage_ends_the_flight_and_changes_no_number(tmp_path, monkeypatch):
    frames = reshaped_frames()[:8]
    data = record(frames, tmp_path / "whole.mcap").read_bytes()
    monkeypatch.setattr(playback, "parse_scenario", lambda *_: TRIO)
    path, counts = tmp_path / "damaged.mcap", set()
    for at in range(1500, len(data), 23):
        path.write_bytes(data[:at] + bytes([data[at] ^ 0xFF]) + data[at + 1 :])
        try:
            back = list(Playback(path).frames())
        except InputError:
            continue
        counts.add(len(back))
        known = {frame.time: frame.odometry["uav"] for frame in frames}
        assert all(frame.odometry["uav"] == known[frame.time] for frame in back)
    assert min(counts) < 8


def test_what_is_not_our_recording_is_refused(tmp_path, monkeypatch):
    def refusal(path):
        with pytest.raises(InputError) as caught:
            list(Playback(path).frames())
        assert str(caught.value).startswith(str(path))
        return str(caught.value)

    assert "no such recording" in refusal(tmp_path)
    assert "cannot be read" in refusal(tmp_path / ("x" * 300))
    assert "not an MCAP file" in refusal(CASES / "moving_uav.yaml")
    lost = replace(frame_at(0.1), odometry={"uav": Odometry((math.nan, 0.0, 0.0))})
    recorder = recording.Recorder(tmp_path / "nan.mcap", virtual=True)
    recorder.add(lost, None)
    recorder.close()
    assert "malformed" in refusal(tmp_path / "nan.mcap")
    monkeypatch.setattr(recording, "FORMAT", 2)
    assert "upgrade" in refusal(record([frame_at(0)], tmp_path / "newer.mcap"))
    monkeypatch.setattr(recording, "METADATA", "rosbag2")
    assert "another program's" in refusal(record([frame_at(0)], tmp_path / "other.mcap"))
