import warnings
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import PolyCollection
from support.flights import TRIO, history_of, reshaped_snapshots, snapshot_at
from support.scenarios import scenario_of

from sheaf_coordination.flight.model.motion import Odometry
from sheaf_coordination.flight.model.obstacle import Obstacle
from sheaf_coordination.plots.figures import closing_figure, full_figure
from sheaf_coordination.plots.live.dashboard import SIZE, Dashboard
from sheaf_coordination.plots.style import label, new_figure
from sheaf_coordination.telemetry.reports import Report
from sheaf_coordination.telemetry.snapshots import Snapshot


def chart(figure, title):
    (axes,) = (axes for axes in figure.axes if axes.get_title("left").startswith(title))
    return axes


def crowd():
    """Thirty drones in a chain, of which edge k is k centimetres too long."""
    agents = {f"d{k}": {"stalk": ["position"], "initial": [k, 0, 5]} for k in range(30)}
    edge = {"restrict": ["position"], "potential": {"offset": [1, 0, 0]}}
    edges = {f"e{k}": {"between": [f"d{k}", f"d{k - 1}"], **edge} for k in range(1, 30)}
    scenario = scenario_of({"format": 1, "agents": agents, "edges": edges})
    odometry = {f"d{k}": Odometry((k + k * (k + 1) / 200, 0.0, 5.0)) for k in range(30)}
    return [Snapshot(time, odometry, {}, scenario) for time in (0.0, 1.0)]


def test_the_charts_show_the_flight():
    history = history_of(reshaped_snapshots())
    figure = full_figure(history, history.flight())
    curves = {line.get_label(): line for line in chart(figure, "Error per edge").lines}
    times, errors = curves["tie"].get_data()
    assert errors == pytest.approx(np.exp(-times))
    assert chart(figure, "Closest approach").lines[1].get_ydata() == pytest.approx([4.0] * 21)
    assert set(chart(figure, "Message age").lines[1].get_ydata()) == {0.25}
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "target",
        "uav",
        "wing",
        "late",
    ]


def test_many_edges_are_shown_by_their_spread():
    history = history_of(crowd())
    worst, median = chart(closing_figure(history, history.flight()), "Error per edge").lines
    assert (worst.get_ydata()[0], median.get_ydata()[0]) == pytest.approx((0.29, 0.15))


@pytest.mark.parametrize("seen", [[], ["target"]])
def test_a_flight_of_one_frame_and_next_to_nobody_is_drawn(seen):
    odometry = {name: snapshot_at(0).odometry[name] for name in seen}
    history = history_of([Snapshot(0.0, odometry, {}, replace(TRIO, source="$\\x^ 编队$.yaml"))])
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        figure = full_figure(history, history.flight())
        figure.canvas.draw()
        Dashboard(new_figure(*SIZE)).show(history, history.flight(), 0, 1.0)
    assert chart(figure, "Closest approach").texts[0].get_text() == "fewer than two vehicles"


def test_redrawing_only_what_moves_gives_the_same_picture():
    history = history_of(reshaped_snapshots())
    pictures = []
    for indices in ([12], [12, 15], [15]):
        figure = new_figure(*SIZE, dpi=40)
        dashboard = Dashboard(figure)
        for index in indices:
            dashboard.show(history, history.flight(), index, 2.0)
        pictures.append(np.array(figure.canvas.buffer_rgba()))
    assert not np.array_equal(pictures[0], pictures[1])
    assert np.array_equal(pictures[1], pictures[2])


def test_names_stay_text():
    assert label("_a$b$") == r" _a\$b\$"
    assert label("survey_team_north_leader_12") == "survey_te…eader_12"


def test_a_curve_runs_off_a_logarithmic_chart_and_shows_no_plateau():
    history = history_of(snapshot_at(float(time)) for time in range(21))
    figure = closing_figure(history, flight := history.flight())
    live = new_figure(*SIZE, dpi=20)
    Dashboard(live).show(history, flight, 20, 20.0)
    for axes in (*figure.axes[1:], *live.axes[1:]):
        values = axes.lines[0].get_ydata()
        assert (np.diff(values) < 0).all() and values[-1] < axes.get_ylim()[0]
    assert chart(figure, "Error").texts[0].get_text() == "ends at 2.1e-09 m"


def test_the_plan_shows_places_noses_and_the_course_ahead():
    said = {"target": Report(True, course=((-1.0, 0.0, 5.0), (1.0, 0.0, 5.0), (2.0, 1.0, 5.0)))}
    history = history_of([replace(snapshot_at(0.0), reports=said), snapshot_at(0.05)])
    plan = chart(closing_figure(history, history.flight()), "Paths")
    drawn = {line.get_gid(): line.get_xydata() for line in plan.lines}
    assert drawn["place"] == pytest.approx(np.array([[-3, 0]]))
    assert drawn["course"].tolist() == [[0, 0], [1, 0], [2, 1]]
    (noses,) = plan.collections
    assert np.arctan2(noses.V, noses.U).tolist() == pytest.approx([0.0, 0.7])


def test_obstacles_near_the_flight_are_drawn_in_every_picture():
    obstacles = {
        "wall": Obstacle.box([-1, 1, 0, -0.5, 1e6, 9]),
        **{f"far{k}": Obstacle.cylinder(100.0 + k, 0.0, 0.3) for k in range(10_000)},
    }
    published = {"tree/0": Obstacle.cylinder(-2.0, 2.0, 0.5)}
    snapshot = snapshot_at(0.0, replace(TRIO, obstacles=obstacles))
    history = history_of([replace(snapshot, obstacles=published)])
    figure = full_figure(history, flight := history.flight())
    tree, wall = (path.get_extents() for path in chart(figure, "Paths").collections[-1].get_paths())
    assert tree.extents == pytest.approx([-2.5, 1.5, -1.5, 2.5])
    assert wall.extents[:3] == pytest.approx([-1, 1, -0.5]) and wall.y1 < 20
    assert np.nanmax(figure.axes[0].lines[-1].get_data_3d()[2]) == pytest.approx(6.1)
    live = new_figure(*SIZE, dpi=20)
    Dashboard(live).show(history, flight, 0, 1.0)
    (solids,) = (own for own in live.axes[0].collections if isinstance(own, PolyCollection))
    assert len(solids.get_paths()) == 4
