import json
from pathlib import Path

import pytest
from support.scenarios import case, saved

from sheaf_coordination.cli.main import main
from sheaf_coordination.sheaf.linalg import large, semidefinite

CASES = Path(__file__).parents[2] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
PLACES = {"a": [0, 0, 5], "b": [4, 0, 6], "c": [0, 3, 7], "d": [9, 9, 5]}


@pytest.fixture
def check(capsys, tmp_path):
    """The JSON for a file, or for drones joined by edges that are named after their ends."""

    def run(source, pinned="", **rest):
        if isinstance(source, dict):
            agents = {
                name: {"stalk": ["position"], "initial": PLACES[name], "pinned": name in pinned}
                for name in sorted(set("".join(source)) | set(pinned))
            }
            edges = {
                name: {"between": list(name), "restrict": ["position"], **edge}
                for name, edge in source.items()
            }
            source = tmp_path / "scenario.yaml"
            source.write_text(json.dumps({"format": 1, "agents": agents, "edges": edges, **rest}))
        assert main(["check", str(source), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def offset(*y, **edge):
    return {"potential": {"offset": list(y)}, **edge}


def distance(length):
    return {"potential": {"type": "distance", "distance": length}}


def bearing(*direction):
    return {"potential": {"type": "bearing", "direction": list(direction)}}


def said(result, heading):
    return " ".join(result["explanation"][heading])


def motions(result):
    return [(m["kind"], "".join(m["agents"]), m["count"]) for m in result["free_motions"]]


@pytest.mark.parametrize("name", EXPECTED)
def test_the_known_answers(name, check):
    result = check(CASES / name)
    wanted = {key: value for key, value in EXPECTED[name].items() if key != "synchronous_limit"}
    assert {key: result[key] for key in wanted} == pytest.approx(wanted, abs=1e-9)


def test_the_papers_example_in_words(capsys):
    assert main(["check", str(CASES / "paper_uav.yaml")]) == 0
    printed = capsys.readouterr().out
    assert "- uav1, uav2 and uav3 shift together in position x, y, z" in printed
    assert "- uav1 and uav4 shift together in velocity x, y, z" in printed
    assert "- uav2, uav3, uav5 and uav6, each alone, can change velocity x, y, z" in printed


def test_only_the_edges_of_the_bad_loop_conflict(check):
    loop = {"ab": offset(-4, 0, 0), "bc": offset(4, -3, 0), "ca": offset(0, 3.3, 0)}
    result = check({**loop, "cd": offset(5, 5, 0)})
    assert result["conflicts"] == pytest.approx(dict.fromkeys(loop, 0.1))
    assert "ab (0.1), bc (0.1) and ca (0.1)" in said(result, "Offsets")


def test_pinned_agents_can_conflict_with_no_loop(check):
    result = check({"ac": offset(0, -3, 0), "bc": offset(0, -3, 1)}, pinned="ab")
    assert (result["h1"], result["conflicts"]) == (0, pytest.approx({"ac": 2, "bc": 2}))
    assert motions(result) == []


def test_an_edge_with_zero_maps_joins_nothing(check):
    edges = {"ab": offset(4, 0, 0), "cd": offset(4, 0, 0), "bc": {"restrict": "zero", "dim": 3}}
    assert check(edges)["parts"] == [["a", "b"], ["c", "d"]]


@pytest.mark.parametrize(
    ("edges", "pinned", "wanted"),
    [
        (
            {"ab": distance(3), "bc": distance(3), "ca": distance(3)},
            "",
            [("together", "abc", 3), ("turn", "abc", 3)],
        ),
        ({"ab": distance(3), "bc": distance(4), "ca": distance(3)}, "a", [("turn", "bc", 3)]),
        (
            {"ab": bearing(-1, 0.1, 0.2), "bc": bearing(1, -1.1, 0.1), "ca": bearing(0, 1, -0.3)},
            "",
            [("together", "abc", 3), ("scale", "abc", 1)],
        ),
    ],
)
def test_turning_and_scaling_are_named(edges, pinned, wanted, check):
    result = check(edges, pinned)
    assert motions(result) == wanted
    assert not result["theorem_applies"]


def test_one_way_edges_are_outside_the_theorem(check):
    result = check({"ab": offset(4, 0, 0, pulls="b")})
    assert not result["theorem_applies"]
    assert "does not cover one-way edges (ab)" in said(result, "Theorem")
    chase = {"ab": offset(-4, 0, 0), "bc": offset(4, -3, 0), "ca": offset(0, 4, 0)}
    chase = {name: {**edge, "pulls": name[0]} for name, edge in chase.items()}
    assert "never come to rest" in said(check(chase), "Offsets")


@pytest.mark.parametrize(
    ("step", "proven", "words"),
    [
        ({}, False, "delay_bound 7 or more"),
        ({"rule": "certified", "delay_bound": 7}, True, "within B = 7"),
        ({"rule": "certified", "delay_bound": 6}, False, "only up to B = 6"),
        ({"rule": "certified"}, True, "add step.delay_bound"),
        ({"rule": "fixed", "gamma": 0.01}, True, "within B = 32"),
        ({"rule": "fixed", "gamma": 0.5}, False, "keep gamma under 0.333"),
        ({"rule": "paper"}, False, "proven only without delay"),
    ],
)
def test_whether_the_step_is_covered(step, proven, words, check):
    coupled = {"offset": [4, 0, 0], "weight": [2, 1, 0, 1, 2, 0, 0, 0, 1]}
    result = check({"ab": {"potential": coupled}}, step=step, link={"delay": 0.2, "jitter": 0.1})
    assert (result["theorem_applies"], result["step_is_proven"]) == (True, proven)
    assert words in said(result, "Theorem")


def test_a_displacement_formation_is_covered_at_any_delay_and_its_speed_is_given(check):
    result = check({"ab": offset(4, 0, 0)}, pinned="a", step={"gain": 0.1}, link={"delay": 1})
    assert result["step_is_proven"]
    assert "tenfold every 22 updates: 1.1 s at 20 Hz" in said(result, "Speed")


def test_what_is_too_costly_is_left_out_and_named(check, monkeypatch):
    monkeypatch.setattr(semidefinite, "SMALL", 2)
    monkeypatch.setattr(large, "_MOST_FACTOR_WORK", 0)
    monkeypatch.setattr(large, "_MOST_ITERATIONS", 1)
    result = check(CASES / "mixed_stalks.yaml")
    assert (result["lambda_2"], result["feasible"]) == (None, None)
    assert "Left out lambda_2" in said(result, "Left out")
    assert result["initial_energy"] == pytest.approx(299.265089)


def test_a_shape_that_is_too_tight_is_refused(check, capsys, tmp_path):
    with pytest.raises(AssertionError):
        check({"ab": offset(0.1, 0, 0)}, flight={"min_separation": 1.0})
    assert "min_separation" in capsys.readouterr().err


def test_draw_does_not_overwrite(tmp_path, capsys):
    picture = tmp_path / "graph.png"
    picture.write_text("mine")
    command = ["check", str(CASES / "impossible_triangle.yaml"), "--draw", str(picture)]
    assert (main(command), picture.read_text()) == (2, "mine")
    assert main([*command, "--force"]) == 0
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_drone_whose_loss_strands_others_is_a_note_and_no_warning(check):
    result = check(CASES / "moving_uav.yaml")
    assert result["strands"] == {"uav1": 2, "uav4": 2}
    assert "losing uav1 strands uav2 and uav3" in said(result, "Single points of failure")
    assert result["warnings"] == []


def test_each_part_is_told_whether_the_carried_frame_applies(check):
    result = check({"ab": offset(3, 0, 0), "cd": offset(3, 0, 0)}, pinned="a")
    carried, loose = result["carried_frames"]
    assert (carried["applies"], carried["target"], carried["why_not"]) == (True, "a", None)
    assert (loose["applies"], loose["why_not"]["kind"]) == (False, "not_one_target")
    assert "applies to b: " in said(result, "Carried frame")
    assert "not apply to c and d" in said(result, "Carried frame")
    result = check({"ab": offset(3, 0, 0)}, pinned="a", flight={"relay": False})
    assert "flight.relay is false" in said(result, "Carried frame")


@pytest.mark.parametrize(("trail", "is_advised"), [(0, True), (1, True), (2, False)])
def test_a_piloted_leader_is_advised_a_trail(check, tmp_path, trail, is_advised):
    leader = {"agents.target.vehicle": "px4", "agents.target.trail": trail}
    body = case("moving_uav", leader | {"link": {"delay": 0.5}})
    result = check(saved(body, tmp_path / "piloted.yaml"))
    assert result["carried_frames"][0]["advised_trail"] == pytest.approx(2 * (0.5 + 0.15) + 0.7)
    assert ("`trail: 2`" in said(result, "Carried frame")) == is_advised
