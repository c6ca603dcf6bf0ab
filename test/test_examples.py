"""The scripts in examples/ run, and show what they say."""

import runpy
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_every_step_rule_converges_at_every_delay(capsys):
    pytest.importorskip("numba", reason="the agent code would take minutes")
    runpy.run_path(str(EXAMPLES / "delay_and_steps.py"))
    assert capsys.readouterr().out.count("ticks: converged") == 9


def test_the_tethers_end_no_longer_than_their_length():
    run = runpy.run_path(str(EXAMPLES / "own_potential.py"))["run"]
    lengths = np.linalg.norm(np.diff(run.state.reshape(4, 2), axis=0), axis=1)
    assert run.converged and lengths.max() < 3.001
