import os
import subprocess
import sys
import threading

import networkx as nx
import numpy as np
import pytest
from support.sheaves import MAKERS, Spring, assorted

from sheaf_coordination import (
    Distance,
    Edge,
    InputError,
    Quadratic,
    Schedule,
    Sheaf,
    Step,
    constant_sheaf,
    nearest_minimizer,
    random_sheaf,
    simulate,
    simulate_trials,
)
from sheaf_coordination.diffusion.simulator import jit
from sheaf_coordination.diffusion.simulator.run import on_all_cores

needs_numba = pytest.mark.skipif(not jit.HAS_NUMBA, reason="Numba is not installed")
RING, X = constant_sheaf(nx.cycle_graph(6), 1), np.arange(6.0)
SCHEDULES = [
    Schedule(),
    Schedule(mixture=12),
    Schedule(update_period=[1, 2, 3, 1, 2, 5], broadcast_period=4),
    Schedule(mixture=4, delay=3, jitter=5, loss=0.3),
]


def assert_one_trajectory(sheaf, x, **options):
    options = {"tol": 0, "max_ticks": 90, "sample_every": 1, "keep_states": True, **options}
    fast, slow = (simulate(sheaf, x, engine=engine, **options) for engine in ("auto", "agents"))
    assert (fast.engine, slow.engine) == ("kernel", "agents (as asked)")
    assert not np.allclose(fast.state, x)
    np.testing.assert_allclose(fast.states, slow.states, rtol=1e-7, atol=1e-7)
    np.testing.assert_allclose(fast.beta, slow.beta, rtol=1e-6, atol=1e-9)
    for count in ("updates", "messages", "delay_bound"):
        assert getattr(fast, count) == getattr(slow, count)


@needs_numba
@pytest.mark.parametrize("schedule", SCHEDULES)
@pytest.mark.parametrize(
    "step", [Step("fixed", gamma=0.004), Step("paper"), Step(), Step("certified", delay_bound=3)]
)
def test_the_kernel_and_the_agent_code_share_one_trajectory(schedule, step):
    rng = np.random.default_rng(1)
    sheaf = assorted(rng, list(MAKERS), metrics=True, pinned=[4], one_way=True, extra=8)
    assert_one_trajectory(sheaf, rng.normal(size=sheaf.dim), step=step, schedule=schedule)


@needs_numba
@pytest.mark.parametrize("schedule", [*SCHEDULES[:2], SCHEDULES[3]])
def test_so_does_the_kernel_for_stalks_of_one_size(schedule):
    sheaf = random_sheaf(nx.wheel_graph(16), 4, rng=0)
    assert_one_trajectory(sheaf, np.arange(64.0), schedule=schedule)


@needs_numba
def test_so_do_agents_that_start_at_one_point():
    sheaf = constant_sheaf(nx.path_graph(3), 1, potential=Distance(1, 2))
    assert_one_trajectory(sheaf, np.zeros(3))


@pytest.mark.parametrize("metrics", [False, True])
def test_the_synchronous_limit_is_the_projection(metrics):
    rng = np.random.default_rng(2)
    graph, maps = nx.cycle_graph(4), rng.normal(size=(4, 2, 1, 2))
    metric = np.array([[3.0, 1.0], [1.0, 2.0]]) if metrics else np.eye(2)
    edges = [Edge(e, tuple(maps[k]), Quadratic(1, [k])) for k, e in enumerate(graph.edges)]
    products = dict.fromkeys(graph, metric)
    sheaf, x = Sheaf(dict.fromkeys(graph, 2), edges, inner_products=products), rng.normal(size=8)
    delta = sheaf.coboundary.toarray()
    back = np.kron(np.eye(4), np.linalg.inv(metric)) @ delta.T
    wanted = x - back @ np.linalg.solve(delta @ back, delta @ x - np.arange(4))
    run = simulate(sheaf, x, step=Step("paper"), tol=1e-18)
    assert (run.converged, run.delay_bound, run.messages) == (True, 0, 8 * run.ticks)
    assert run.state == pytest.approx(wanted, abs=1e-7)
    assert nearest_minimizer(sheaf, x) == pytest.approx(wanted)


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_alpha_and_beta_are_the_theorems_however_often_they_are_sampled(schedule):
    options = {"schedule": schedule, "tol": 0, "max_ticks": 150, "keep_states": True}
    every, some = (simulate(RING, X, sample_every=gap, **options) for gap in (1, 7))
    steps = np.square(np.diff(every.states, axis=0)).sum(axis=1)
    beta = [steps[max(t - schedule.delay_bound - 1, 0) : t].sum() for t in some.times]
    assert some.times.tolist() == [*range(0, 150, 7), 150]
    assert some.beta == pytest.approx(beta, rel=1e-3, abs=1e-25)
    assert some.alpha == pytest.approx([RING.dirichlet_energy(x) for x in every.states[some.times]])


@pytest.mark.parametrize(
    ("schedule", "bound"),
    [
        (Schedule(broadcast_period=7), 6),
        (Schedule(update_period=5), 4),
        (Schedule(delay=3, jitter=2), 5),
        (Schedule(broadcast_period=6, redraw=True), 5),
    ],
)
def test_the_delay_bound_that_occurred(schedule, bound):
    run = simulate(RING, X, schedule=schedule, tol=0, max_ticks=600)
    assert run.delay_bound == schedule.delay_bound == bound


def test_loss_lengthens_the_delay_and_total_loss_never_converges():
    assert simulate(RING, X, schedule=Schedule(loss=0.5)).delay_bound > 3
    run = simulate(RING, X, schedule=Schedule(loss=1), max_ticks=50)
    assert (run.converged, run.diverged, run.ticks, run.delay_bound) == (False, False, 50, 49)


def test_the_mixture_has_the_papers_periods_and_redrawn_phases():
    updates, broadcasts = Schedule(mixture=1000).periods(4000, np.random.default_rng(0))
    for periods, fast, slow in ((updates, 50, 500), (broadcasts, 100, 800)):
        assert np.quantile(periods, [0.25, 0.75]) == pytest.approx([fast, slow], rel=0.02)
    schedule = Schedule(update_period=9, redraw=True)
    run = simulate(RING, X, schedule=schedule, tol=0, max_ticks=5000)
    assert run.updates == pytest.approx(6 * 5000 / 5, rel=0.03)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"step": Step("fixed", gamma=0.6)}, "even with no delay; keep gamma under 0.5"),
        ({"step": Step("fixed", gamma=1e12)}, "even with no delay"),
        (
            {"step": Step(gain=1.2), "schedule": Schedule(delay=4)},
            "up to 4 ticks old; use the rule 'certified'",
        ),
    ],
)
def test_divergence_stops_the_run_and_gives_the_cause(options, words):
    sheaf = RING if "schedule" not in options else constant_sheaf(nx.barbell_graph(3, 0), 1)
    run = simulate(sheaf, X, **options)
    assert (run.converged, run.diverged) == (False, True)
    assert words in run.reason
    assert run.ticks < 5000


def test_a_users_potential_runs_on_the_agent_code_and_says_so():
    run = simulate(constant_sheaf(nx.cycle_graph(6), 1, potential=Spring(1)), X)
    assert run.engine == "agents (the kernel has only the built-in potentials)"
    assert run.state == pytest.approx(simulate(RING, X).state)
    steep = Spring(1, 9.0)
    steep.convexity = steep.smoothness = 1.0
    assert (
        "'smoothness'" in simulate(constant_sheaf(nx.cycle_graph(6), 1, potential=steep), X).reason
    )


def test_a_local_minimum_counts_as_converged_only_once_the_fleet_is_still():
    sheaf = constant_sheaf(nx.complete_graph(4), 1, potential=Distance(1, 2))
    starts = np.random.default_rng(0).normal(size=(4, 4))
    for run in simulate_trials(sheaf, starts, schedule=Schedule(mixture=10)):
        assert run.converged
        assert run.energy == pytest.approx(2)
        assert np.abs(sheaf.laplacian(run.state)).max() < 1e-3


def test_trials_are_independent_and_repeatable_and_pinned_agents_stay():
    sheaf = constant_sheaf(nx.cycle_graph(6), 1, pinned=[5])
    options = {"schedule": Schedule(mixture=9), "step": Step("certified")}
    first, again = (simulate_trials(sheaf, [X] * 4, **options) for _ in range(2))
    assert len({run.updates for run in first}) > 1
    for run, twin in zip(first, again, strict=True):
        assert run.state.tolist() == twin.state.tolist()
        assert run.state == pytest.approx([5] * 6, abs=1e-3)


def test_threads_respect_the_affinity(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
    assert set(on_all_cores(lambda _: threading.get_ident(), range(4))) == {threading.get_ident()}
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1, 2})
    barrier = threading.Barrier(3, timeout=20)
    assert sorted(on_all_cores(lambda _: barrier.wait(), range(3))) == [0, 1, 2]


def test_without_numba_the_schedule_and_the_result_are_the_same():
    script = (
        "import sys; sys.modules['numba'] = None\n"
        "import networkx as nx, sheaf_coordination as s\n"
        "ring = s.constant_sheaf(nx.cycle_graph(6), 1)\n"
        "run = s.simulate(ring, [0, 1, 2, 3, 4, 5], schedule=s.Schedule(mixture=9))\n"
        "print(run.engine, run.updates)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    updates = simulate(RING, X, schedule=Schedule(mixture=9)).updates
    assert printed == f"agents (Numba is not installed) {updates}\n"


@needs_numba
def test_code_compiles_where_there_is_nowhere_to_cache_it():
    scope = {}
    exec(compile("def double(x): return 2 * x", "/no/such/folder/code.py", "exec"), scope)
    assert jit.compiled(scope["double"])(4) == 8


@pytest.mark.parametrize(
    ("call", "key"),
    [
        (lambda: Schedule(mixture=-1), "mixture"),
        (lambda: Schedule(mixture=5, update_period=2), "update_period"),
        (lambda: Schedule(loss=2), "loss"),
        (lambda: simulate(RING, X, schedule=Schedule(update_period=[1, 2])), "update_period"),
        (lambda: simulate(RING, X, step="paper"), "step"),
        (lambda: simulate(RING, X, engine="gpu"), "engine"),
        (lambda: simulate(RING, X, tol=-1), "tol"),
        (lambda: simulate(RING, X, step=Step("certified"), schedule=SCHEDULES[3]), "delay_bound"),
    ],
)
def test_bad_options_are_refused(call, key):
    with pytest.raises(InputError) as caught:
        call()
    assert caught.value.key == key
