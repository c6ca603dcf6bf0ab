import itertools

import networkx as nx
import numpy as np
import pytest

from sheaf_coordination import InputError, LogCosh, Quadratic, Step, constant_sheaf, random_sheaf
from sheaf_coordination.diffusion.affine import affine_update
from sheaf_coordination.diffusion.agent import EdgeEnd, local_laplacian, update
from sheaf_coordination.diffusion.rules import certified_delay
from sheaf_coordination.diffusion.steps import step_matrix


def ends_of(sheaf, agent):
    """Each of an agent's ends, with the neighbour and the neighbour's map."""
    return [
        (EdgeEnd(edge.maps[k], k == 0, edge.potential), edge.between[1 - k], edge.maps[1 - k])
        for edge in sheaf.edges.values()
        for k in (0, 1)
        if edge.between[k] == agent
    ]


def test_fresh_inboxes_give_the_sheaf_laplacian():
    sheaf = random_sheaf(nx.wheel_graph(5), 3, 2, rng=0, potential=Quadratic(2, [1, -2]))
    x = sheaf.unpack(np.arange(15.0))
    for agent, wanted in sheaf.unpack(sheaf.laplacian(x)).items():
        ends, others, maps = zip(*ends_of(sheaf, agent), strict=True)
        inbox = [restriction @ x[other] for other, restriction in zip(others, maps, strict=True)]
        assert local_laplacian(x[agent], ends, inbox) == pytest.approx(wanted)


@pytest.mark.parametrize("seed", range(20))
def test_the_one_matrix_gives_the_same_update(seed):
    rng, ends = np.random.default_rng(seed), []
    for dim in rng.integers(1, 5, seed % 5).tolist():
        root = rng.normal(size=(dim, dim))
        potential = Quadratic(dim, rng.normal(size=dim), root @ root.T if seed % 2 else 1.7)
        first, pulled = rng.random(2) < (0.5, 0.8)
        ends.append(EdgeEnd(rng.normal(size=(dim, 3)), first, potential, pulled))
    x, step = rng.normal(size=3), rng.normal(size=(3, 3))
    inbox = [rng.normal(size=end.potential.dim) for end in ends]
    wanted = update(x, ends, step, inbox)
    assert affine_update(ends, step) @ np.concatenate([x, *inbox, [1]]) == pytest.approx(wanted)
    assert affine_update([*ends, EdgeEnd(np.eye(3), True, LogCosh(3))], step) is None


def test_the_step_counts_only_ends_that_pull_and_ignores_unseen_coordinates():
    ends = [
        EdgeEnd(np.array([[2.0, 0.0]]), True, Quadratic(1, weight=3)),
        EdgeEnd(np.eye(2), False, Quadratic(2), pulled=False),
    ]
    assert step_matrix(Step(), ends, 2) == pytest.approx(np.diag([0.5 / 12, 0]))
    certified = Step("certified", delay_bound=8)
    assert step_matrix(certified, ends, 2) == pytest.approx(np.diag([0.11 / 12, 0]))
    assert step_matrix(Step("fixed", gamma=0.1), ends, 2) == pytest.approx(0.1 * np.eye(2))
    assert not step_matrix(Step(), [], 2).any()


@pytest.mark.parametrize(
    ("options", "key"),
    [
        ({"rule": "normalised"}, "rule"),
        ({"rule": "paper"}, "rule"),
        ({"rule": "fixed"}, "gamma"),
        ({"rule": "certified"}, "delay_bound"),
        ({"gain": 0}, "gain"),
        ({"delay_bound": 1.5}, "delay_bound"),
    ],
)
def test_a_step_that_an_agent_cannot_take_is_refused(options, key):
    with pytest.raises(InputError) as caught:
        step_matrix(Step(**options), [], 1)
    assert caught.value.key == key


def test_the_delay_that_the_proof_covers():
    sheaf = constant_sheaf(nx.cycle_graph(5), 1)
    steps = [Step(gain=1), Step(), Step(gain=0.1), Step("fixed", gamma=0.04)]
    assert [certified_delay(sheaf, step) for step in steps] == [-1, 0, 8, 11]


def against_the_stalest(sheaf, step, bound, ticks):
    """The energy left when each agent is given, in every tick, the combination of messages up to
    ``bound`` ticks old that would leave the most energy on its edges."""
    past = [sheaf.unpack(np.random.default_rng(0).normal(size=sheaf.dim))]
    own = {agent: list(zip(*ends_of(sheaf, agent), strict=True)) for agent in sheaf.stalks}
    steps = {agent: step_matrix(step, own[agent][0], dim) for agent, dim in sheaf.stalks.items()}
    for _ in range(ticks):
        now, after = past[-1], {}
        for agent, (ends, others, maps) in own.items():
            recent = past[-1 - bound :]
            heard = [[m @ x[o] for x in recent] for o, m in zip(others, maps, strict=True)]
            moves = [update(now[agent], ends, steps[agent], i) for i in itertools.product(*heard)]
            harms = [
                sum(np.sum(e.disagreement(x, h[-1]) ** 2) for e, h in zip(ends, heard, strict=True))
                for x in moves
            ]
            after[agent] = moves[np.argmax(harms)]
        past.append(after)
    return sheaf.dirichlet_energy(past[-1]) / sheaf.dirichlet_energy(past[0])


def test_certified_converges_under_stale_messages_that_defeat_a_larger_gain():
    sheaf = random_sheaf(nx.cycle_graph(4), 3, 2, rng=0)
    assert against_the_stalest(sheaf, Step(gain=0.9), 0, 150) < 1e-6
    assert against_the_stalest(sheaf, Step(gain=0.9), 3, 150) > 0.1
    assert against_the_stalest(sheaf, Step("certified", delay_bound=3), 3, 150) < 1e-6
