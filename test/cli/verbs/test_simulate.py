import json
from pathlib import Path

import pytest

from sheaf_coordination import load_scenario
from sheaf_coordination.cli.main import main
from sheaf_coordination.scenario.analysis import settled_state

CASES = Path(__file__).parents[2] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
TRIANGLE = "impossible_triangle.yaml"


def simulate(capsys, name, flags):
    status = main(["simulate", str(CASES / name), "--json", *flags.split()])
    out, err = capsys.readouterr()
    return status, json.loads(out) if out else err


@pytest.mark.parametrize("name", EXPECTED)
def test_the_synchronous_limit(name, capsys):
    status, result = simulate(capsys, name, "--step paper --delay-bound 0 --tol 1e-13")
    settled = settled_state(load_scenario(CASES / name))
    assert (status, result["converged"]) == (0, True)
    for agent, wanted in EXPECTED[name]["synchronous_limit"].items():
        assert result["state"][agent] == pytest.approx(wanted, abs=1e-5)
        assert settled[agent] == pytest.approx(wanted, abs=1e-7)


@pytest.mark.parametrize(
    "flags",
    [
        "--delay-bound 30",
        "--delay-bound 5 --step certified",
        "--periods 2 5 --step fixed --gamma 0.03",
        "--delay 2 --jitter 1 --loss 0.2 --seed 4",
    ],
)
def test_delayed_runs_reach_the_least_energy(flags, capsys):
    status, result = simulate(capsys, "mixed_stalks.yaml", flags)
    assert status == 0
    assert result["energy"] == pytest.approx(EXPECTED["mixed_stalks.yaml"]["min_energy"], abs=2e-8)
    assert result["delay_bound"] > 1


@pytest.mark.parametrize(
    ("flags", "words"),
    [("--max-ticks 2", "limit on ticks"), ("--step fixed --gamma 9", "diverged")],
)
def test_not_converging_exits_with_one(flags, words, capsys):
    status, result = simulate(capsys, TRIANGLE, flags)
    assert (status, result["converged"]) == (1, False)
    assert main(["simulate", str(CASES / TRIANGLE), *flags.split()]) == 1
    assert words in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--delay-bound -1", "--delay-bound"),
        ("--delay-bound 99999999999", "--delay-bound"),
        ("--delay-bound 3 --periods 1 2", "--delay-bound"),
        ("--step quick", "--step"),
        ("--step fixed", "--gamma"),
        ("--gamma 0.1", "--gamma"),
        ("--tol nan", "--tol"),
        ("--seed -1", "--seed"),
        ("--periods 0 1", "--periods"),
        ("--max-ticks -5", "--max-ticks"),
    ],
)
def test_bad_flags_are_named(flags, named, capsys):
    status, message = simulate(capsys, TRIANGLE, flags)
    assert (status, message.count("\n")) == (2, 1)
    assert message.startswith(f"sheaf: {named}: ")
