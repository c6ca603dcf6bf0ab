"""The verb's own side. Flights over DDS are tested with the nodes."""

import errno
import json
import math
import os
import signal
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from support.flights import snapshot_at, start, wait_for
from support.scenarios import CASES, pair, saved

from sheaf_coordination.cli.main import main
from sheaf_coordination.cli.verbs import fly
from sheaf_coordination.errors import Failure, SheafError
from sheaf_coordination.telemetry.mcap.recording import Recorder

SHORT = ["fly", "pair.yaml", "--virtual", "--duration", "1"]


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(pair(), tmp_path / "pair.yaml")
    kinds = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
    handlers = {kind: signal.getsignal(kind) for kind in kinds}
    yield
    for kind, handler in handlers.items():
        signal.signal(kind, handler)


@pytest.fixture
def needs_mcap():
    pytest.importorskip("mcap")


def written():
    return sorted(str(path) for path in Path().rglob("*") if path.name != "pair.yaml")


def test_json_is_one_object_and_writes_nothing(capsys):
    assert main([*SHORT, "--duration", "3", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["duration"] == 3 and result["min_separation"] is None
    off = math.dist(result["positions"]["uav"], (-3, 0, 5))
    assert result["formation_error"] == pytest.approx(off) and 0 < off < math.hypot(3, 2)
    assert written() == []


def test_each_flight_gets_a_fresh_figure_and_needs_no_mcap(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "mcap", None)
    monkeypatch.setattr("time.strftime", lambda *_: "now")
    assert main(SHORT) == main(SHORT) == 0
    figures = [name for name in written() if "." in name]
    assert figures == ["flights/pair-now-2/flight.png", "flights/pair-now/flight.png"]
    assert figures[0] in capsys.readouterr().out
    assert main([*SHORT, "--out", "run"]) == 2
    assert "pip install" in capsys.readouterr().err and not Path("run").exists()


def test_attached_vehicles_are_stood_in_for_with_a_notice(capsys):
    saved(pair({"agents.uav.vehicle": {"type": "mavros"}}), Path("pair.yaml"))
    assert main([*SHORT, "--json"]) == 0
    assert "stand in for the vehicles of uav" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        (["--duration", "0"], "more than 0"),
        (["--duration", "nan"], "finite"),
        (["--duration=-inf"], "finite"),
        (["--seed", "-1"], "at least 0"),
        (["--seeds", "0"], "at least 1"),
        (["--seeds", "2000000"], "at most"),
        (["--seeds", "2", "--duration", "inf"], "finite --duration"),
        (["--fleet", "no/name"], "--fleet"),
        (["--agent", "uav"], "drop one"),
        (["--network"], "drop one"),
        (["--use-sim-time"], "drop one"),
        (["--out", ""], "give a name"),
        (["--out", "pair.yaml"], "not a folder"),
        (["--out", "pair.yaml/run"], "choose another"),
        (["--out", "x" * 300], "choose another"),
    ],
)
def test_bad_input_is_one_line_before_the_flight(words, cure, capsys, needs_mcap):
    assert main([*SHORT, *words]) == 2
    out, err = capsys.readouterr()
    assert out == "" and err.count("\n") == 1 and cure in err
    assert written() == []


def test_an_earlier_flight_is_replaced_only_by_force_and_only_by_a_flight(monkeypatch, needs_mcap):
    def stillborn(*_):
        raise SheafError("uav died")
        yield

    Path("flight.mcap").write_text("earlier")
    assert main([*SHORT, "--out", "."]) == 2
    with monkeypatch.context() as patch:
        patch.setattr(fly, "virtual_snapshots", stillborn)
        assert main([*SHORT, "--out", ".", "--force"]) == main([*SHORT, "--out", "a/b"]) == 1
    assert written() == ["flight.mcap"] and Path("flight.mcap").read_text() == "earlier"
    assert main([*SHORT, "--out", ".", "--force"]) == 0
    assert Path("flight.mcap").read_bytes().endswith(b"MCAP0\r\n")


def test_a_death_keeps_the_summary_and_the_files(monkeypatch, capsys, needs_mcap):
    def dying(*_):
        yield from (snapshot_at(0.0), snapshot_at(0.5))
        raise SheafError("uav died (Killed)")

    monkeypatch.setattr(fly, "virtual_snapshots", dying)
    assert main([*SHORT, "--out", "run", "--json"]) == 1
    out, err = capsys.readouterr()
    assert json.loads(out)["duration"] == 0.5 and err.endswith("sheaf: uav died (Killed)\n")
    assert written() == ["run", "run/flight.mcap", "run/flight.png"]


def test_a_full_disk_does_not_end_the_flight(monkeypatch, capsys, needs_mcap):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Recorder, "add", full)
    assert main([*SHORT, "--out", "run", "--json"]) == 1
    out, err = capsys.readouterr()
    assert json.loads(out)["duration"] == 1 and err.count("No space left") == 1


def test_a_signal_while_the_fleet_is_built_ends_it_at_once(monkeypatch, capsys):
    def slow(*_):
        os.kill(os.getpid(), signal.SIGTERM)
        yield wait_for(lambda: False, 5)

    monkeypatch.setattr(fly, "virtual_snapshots", slow)
    assert main(SHORT) == 0
    assert "stopped before" in capsys.readouterr().err and written() == []


def test_the_figure_is_drawn_while_the_nodes_are_still_ending(monkeypatch, capsys, needs_mcap):
    def slow_to_end(*_):
        yield from (snapshot_at(0.0), snapshot_at(0.5))
        os.kill(os.getpid(), signal.SIGINT)
        wait_for(Path("run/flight.png").exists)
        yield snapshot_at(1.0)

    monkeypatch.setattr(fly, "virtual_snapshots", slow_to_end)
    assert main([*SHORT, "--out", "run", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["duration"] == 0.5


@pytest.mark.parametrize("kind", [signal.SIGTERM, signal.SIGKILL])
def test_an_endless_flight_that_is_ended_can_be_plotted(kind, capsys, needs_mcap):
    path = Path("run/flight.mcap")
    with start(*SHORT, "--duration", "inf", "--out", "run") as process:
        try:
            wait_for(lambda: path.exists() and path.stat().st_size > 30_000)
            process.send_signal(kind)
            out, err = process.communicate(timeout=30)
        finally:
            process.kill()
    assert main(["plot", "run", "--no-animation"]) == 0
    plotted, said = capsys.readouterr()
    assert ("cut short" in said) == (kind == signal.SIGKILL)
    if kind == signal.SIGTERM:
        assert process.returncode == 0 and "Traceback" not in err
        assert out.splitlines()[:4] == plotted.splitlines()[:4]
        assert Path("run/flight.png").exists()


def kinds_in(out):
    return [failure["kind"] for failure in json.loads(out)["failures"]]


def test_a_drone_that_cannot_keep_up_fails_in_words_and_in_json(capsys):
    slow = ["fly", str(CASES / "too_slow.yaml"), "--virtual", "--duration"]
    assert main([*slow, "3", "--json"]) == 0
    assert kinds_in(capsys.readouterr().out) == []
    assert main([*slow, "20", "--json"]) == 1
    out, err = capsys.readouterr()
    (failure,) = json.loads(out)["failures"]
    assert err.endswith(f"sheaf: {failure['cause']}; {failure['cure']}\n")
    assert main([*slow, "20"]) == 1
    assert f"FAILED: {failure['kind'].replace('_', ' ')}" in capsys.readouterr().out


@pytest.mark.parametrize(("gap", "kinds"), [(4.0, []), (0.2, ["separation"])])
def test_ctrl_c_excuses_the_shape_but_not_a_near_miss(gap, kinds, monkeypatch, capsys):
    def stuck(*_):
        yield from (replace(snapshot_at(0.0, gap=gap), time=time) for time in range(20))
        os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(fly, "virtual_snapshots", stuck)
    assert main([*SHORT, "--json"]) == len(kinds)
    assert kinds_in(capsys.readouterr().out) == kinds


@pytest.mark.parametrize("before", [0, 1, 2])
def test_a_death_counts_whenever_it_comes(before, monkeypatch, capsys):
    def dying(_arguments, _scenario, _duration, _stop, on_death):
        snapshots = [snapshot_at(0.0), snapshot_at(0.5)] if before else []
        yield from snapshots[:before]
        on_death(("uav",), Failure("process_died", "uav died"))
        yield from snapshots[before:]

    monkeypatch.setattr(fly, "require_ros", lambda _: None)
    monkeypatch.setattr(fly, "_real", dying)
    assert main(["fly", "pair.yaml", "--json"]) == 1
    assert kinds_in(capsys.readouterr().out) == ["died"]


def test_the_worst_of_many_seeds_is_repeated_by_its_seed_alone(capsys):
    saved(pair({"link.loss": 0.4, "link.delay": 0.2}), Path("pair.yaml"))
    words = [*SHORT, "--duration", "3", "--json"]
    assert main([*words, "--seed", "5", "--seeds", "4"]) == 0
    result = json.loads(capsys.readouterr().out)
    errors = {own["seed"]: own["formation_error"] for own in result.pop("rehearsals")}
    seed = result.pop("seed")
    assert list(errors) == [5, 6, 7, 8] and errors[seed] == max(errors.values())
    assert main([*words, "--seed", str(seed)]) == 0
    assert json.loads(capsys.readouterr().out) == result
    assert main([*words[:-1], "--seed", "5", "--seeds", "4"]) == 0
    assert f"--seed {seed} repeats it" in capsys.readouterr().out


def test_seeds_need_virtual_time(capsys):
    assert main(["fly", "pair.yaml", "--seeds", "2"]) == 2
    assert "add --virtual" in capsys.readouterr().err


def test_nothing_is_made_before_there_is_something_to_write(monkeypatch):
    def looking(*_):
        assert written() == []
        yield snapshot_at(0.0)

    monkeypatch.setattr(fly, "virtual_snapshots", looking)
    assert main(SHORT) == 0 and len(written()) == 3


def test_the_fleet_flag_names_the_fleet(monkeypatch):
    flown = []
    monkeypatch.setattr(fly, "_fly", lambda _, scenario, *__: flown.append(scenario.fleet))
    assert main([*SHORT, "--json", "--fleet", "red"]) == 0 and flown == ["red"]
