import csv
import math

import pytest
from PIL import Image
from support.flights import record, reshaped_snapshots

from sheaf_coordination.cli.main import main
from sheaf_coordination.telemetry.tables import _cell

pytest.importorskip("mcap")


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_it_draws_animates_and_tabulates_and_then_overwrites_nothing(tmp_path, capsys):
    record(reshaped_snapshots()[6:13], tmp_path / "flight.mcap")
    assert main(["plot", str(tmp_path)]) == 0
    assert "6.00 m at the end, on join" in capsys.readouterr().out
    with Image.open(tmp_path / "flight.gif") as gif, Image.open(tmp_path / "plots.png") as png:
        assert gif.n_frames == 7 and png.width > 1000
    errors = [row for row in rows(tmp_path / "errors.csv") if row["edge"] == "tie"]
    assert [float(row["error"]) for row in errors] == pytest.approx(
        [math.exp(-k / 10) for k in range(6, 13)]
    )
    wing = rows(tmp_path / "positions.csv")[2]
    assert [wing[key] for key in ("agent", "y", "vx", "vy", "yaw")] == [
        "wing",
        "4",
        "1",
        "2",
        "0.7",
    ]
    assert {row["closest_approach"] for row in rows(tmp_path / "fleet.csv")} == {"4"}
    assert list(rows(tmp_path / "ages.csv")[0].values()) == ["0.6", "uav", "tie", "0.25"]
    (tmp_path / "plots.png").write_text("mine")
    assert main(["plot", str(tmp_path)]) == 2
    assert "--force" in capsys.readouterr().err
    assert (tmp_path / "plots.png").read_text() == "mine"


def test_a_bad_recording_leaves_nothing_behind(tmp_path, capsys):
    (tmp_path / "flight.mcap").write_bytes(b"")
    assert main(["plot", str(tmp_path), "--out", str(tmp_path / "plots")]) == 2
    assert capsys.readouterr().err.count("\n") == 1
    assert [path.name for path in tmp_path.iterdir()] == ["flight.mcap"]


def test_a_name_is_never_a_formula():
    assert [_cell(value) for value in ("=1+1", "uav", -1.5, math.inf)] == [
        "'=1+1",
        "uav",
        "-1.5",
        "",
    ]
