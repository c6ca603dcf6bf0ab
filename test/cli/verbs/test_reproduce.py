import csv
import json
from functools import partial

import pytest

from sheaf_coordination.cli.main import main
from sheaf_coordination.paper import experiments


def test_a_small_reproduction_shows_the_papers_findings(tmp_path, capsys, monkeypatch):
    pytest.importorskip("numba", reason="the agent code would take minutes")
    small = partial(experiments.Setting, starts=3, largest_power=5, sheaves=8, repeats=2)
    monkeypatch.setattr(experiments, "Setting", small)
    assert main(["reproduce", "--out", str(tmp_path), "--json", "--seed", "1"]) == 0
    result = json.loads(capsys.readouterr().out)
    for ticks in result["experiment1"].values():
        assert ticks["0"] < ticks["10"] < ticks["200"]
    assert result["experiment3"]["0"] < 0.01 < 1 < result["experiment3"]["32"]
    assert result["experiment4"]["correlation"] < -0.7
    assert sorted(result["files"]) == sorted(map(str, tmp_path.iterdir()))
    with (tmp_path / "experiment2.csv").open() as file:
        ends = {row["start"]: float(row["energy"]) for row in csv.DictReader(file)}
    assert len(ends) == 3
    assert max(ends.values()) < 1e-8


def test_earlier_results_are_kept(tmp_path, capsys):
    (tmp_path / "experiment3.csv").write_text("mine")
    assert main(["reproduce", "--out", str(tmp_path)]) == 2
    assert "--force" in capsys.readouterr().err
    assert main(["reproduce", "--out", str(tmp_path / "experiment3.csv")]) == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
