import os
import re
from pathlib import Path

import pytest

from sheaf_coordination.cli.main import main
from sheaf_coordination.scenario.analysis import settled_state
from sheaf_coordination.scenario.parse.load import load_scenario, parse_scenario


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.csv").write_text("name,x,y,z\nN,0,0,5\ntarget,3,0,5\n_a,0,4,6\ninf,1e-7,9,5\n")


def test_standard_output_is_only_the_file(capsys):
    assert main(["new", "V", "--count", "3", "--spacing", "1", "--speed", "3"]) == 0
    out, err = capsys.readouterr()
    assert len(parse_scenario(out).agents) == 4 and "avoidance will stretch" in err


def test_a_table_becomes_offsets_whatever_its_names():
    assert main(["new", "p.csv", "--out", "mes vols/é.yaml"]) == 0
    scenario = load_scenario("mes vols/é.yaml")
    assert list(scenario.agents) == ["target0", "N", "target", "_a", "inf"]
    state = settled_state(scenario, {"N": [50] * 6, "_a": [-20] * 6})
    assert state["N"][:3] == pytest.approx([0, 0, 5], abs=1e-6)
    assert state["_a"][:3] == pytest.approx([0, 4, 6], abs=1e-6)


def test_a_folder_is_written_into():
    Path("old").mkdir()
    assert main(["new", "ring", "--out", "made/"]) == main(["new", "p.csv", "--out", "old"]) == 0
    assert len(load_scenario("made/ring.yaml").agents) == 7 and Path("old/p.yaml").is_file()
    assert main(["new", "ring", "--out", "made/"]) == 2


@pytest.mark.parametrize("speed", ["5", "10", "30"])
def test_the_default_spacing_and_limits_suit_the_speed(capsys, speed):
    assert main(["new", "grid", "--speed", speed]) == 0
    out, err = capsys.readouterr()
    drone = parse_scenario(out).agents["uav1"]
    assert not err and "3 m apart" not in out[:30] and drone.flight.max_speed > 1.3 * int(speed)
    assert drone.vehicle.options.get("max_speed", 15) >= drone.flight.max_speed


def test_nothing_is_overwritten_unasked():
    Path("f.yaml").write_text("mine")
    assert main(["new", "ring", "--out", "f.yaml"]) == 2
    assert main(["new", "ring", "--count", "0", "--out", "f.yaml", "--force"]) == 2
    assert main(["new", "p.csv", "--out", "./p.csv", "--force"]) == 2
    assert Path("f.yaml").read_text() == "mine" and Path("p.csv").read_text().startswith("name")
    assert main(["new", "ring", "--out", "f.yaml", "--force"]) == 0
    assert len(load_scenario("f.yaml").agents) == 7


def test_a_pipe_is_not_replaced_even_when_forced(capsys):
    os.mkfifo("pipe")
    assert main(["new", "ring", "--out", "pipe", "--force"]) == 2
    assert Path("pipe").is_fifo() and "not an ordinary file" in capsys.readouterr().err


def test_any_name_that_the_disk_takes_will_do_and_a_longer_one_is_named(capsys):
    longest = "f" * (os.pathconf(".", "PC_NAME_MAX") - 5) + ".yaml"
    assert main(["new", "ring", "--out", longest]) == 0
    assert main(["new", "ring", "--out", "f" + longest]) != 0
    assert f"sheaf: f{longest}: " in capsys.readouterr().err
    assert sorted(path.name for path in Path().iterdir()) == [longest, "p.csv"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("gird", "did you mean 'grid'"),
        ("absent.csv", "absent.csv: no such"),
        ("line --count 10001", "--count: 10001 is too large"),
        ("line --spacing nan", "--spacing: nan"),
        ("line --speed -1", "--speed: -1 is too small"),
        ("line --topology stra", "--topology: .*did you mean 'star'"),
        ("line --topology complete --count 51", "use mesh"),
        ("line --out p.csv/f.yaml", "p.csv: is not a folder"),
        ("p.csv --count 3", "--count: the file sets this"),
        ("v --drones p.csv --count 3", "--count: the file sets this"),
        ("p.csv --spacing 3", "--spacing: the file sets this"),
        ("v --route absent.plan", "absent.plan: cannot be read"),
        ("v --route p.csv --speed 0", "--speed: 0 is too small"),
        ("v --route p.csv --out p.csv --force", "is the file being read"),
        ("v --height -1", "--height: -1 is too small"),
        ("v --datum 100 8 0", "--datum: is not on Earth"),
    ],
)
def test_bad_input_is_one_line(capsys, words, message):
    assert main(["new", *words.split()]) == 2
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and re.search(message, err)
