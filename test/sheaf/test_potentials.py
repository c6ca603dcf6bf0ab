import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.sheaves import MAKERS, Spring, finite_differences

from sheaf_coordination import Bearing, Distance, InputError, LogCosh, PseudoHuber, Quadratic
from sheaf_coordination.sheaf.linalg.batches import GlobalPotential
from sheaf_coordination.sheaf.potentials import POTENTIALS, residual


@pytest.mark.parametrize("kind", MAKERS)
@given(st.integers(0, 999), st.integers(1, 4))
def test_gradients_match_finite_differences_and_the_stated_curvatures(kind, seed, dim):
    rng = np.random.default_rng(seed)
    potential, y = MAKERS[kind](rng, dim), rng.normal(0, 3, dim)
    assert potential.gradient(y) == pytest.approx(finite_differences(potential.value, y), abs=1e-5)
    curvatures = np.linalg.eigvalsh(finite_differences(potential.gradient, y))
    assert potential.convexity - 1e-5 <= curvatures[0]
    assert curvatures[-1] <= potential.smoothness + 1e-5


@pytest.mark.parametrize(
    ("potential", "value", "missed"),
    [
        (Quadratic(2, [1, 1], 2), 13, [2, 3]),
        (Quadratic(2, [1, 1], [[2, 0], [0, 0]]), 4, [2, 0]),
        (Quadratic(2, 0, 0), 0, [0, 0]),
        (PseudoHuber(2, None, 0.2, 3, 2), 2.5 + 12 * (math.sqrt(7.25) - 1), [3, 4]),
        (LogCosh(2), 1.25 + math.log(math.cosh(3) * math.cosh(4)), [3, 4]),
        (Distance(2, 10, 2), 25, [-3, -4]),
        (Bearing(2, [5, 0], 2), 16, [0, 4]),
        (Spring(2, 4.0), 50, [3, 4]),
    ],
)
def test_values_and_residuals(potential, value, missed):
    y = np.array([3.0, 4.0])
    assert potential.value(y) == pytest.approx(value)
    assert residual(potential, y) == pytest.approx(missed)


@pytest.mark.parametrize("kind", [PseudoHuber, LogCosh])
def test_saturating_potentials_keep_their_digits_at_both_extremes(kind):
    assert kind(1).value(np.array([1e-9])) == pytest.approx(0.55e-18, rel=1e-9, abs=0)
    assert kind(1, floor=0).value(np.array([1e9])) == pytest.approx(1e9)


def test_agents_at_one_point_are_pushed_apart():
    assert Distance(3, 2).gradient(np.zeros(3)).tolist() == [-2, 0, 0]


def test_a_stack_agrees_with_its_members():
    rng = np.random.default_rng(0)
    members = [make(rng, 3) for make in [*MAKERS.values()] * 2] + [Spring(3, 2.0)]
    whole, ys = GlobalPotential(members, np.full(15, 3)), rng.normal(size=(2, 15, 3))
    ys[0, 6] = 0
    for y, value, gradient in zip(
        ys, whole.value(ys.reshape(2, -1)), whole.gradient(ys.reshape(2, -1)), strict=True
    ):
        pairs = list(zip(members, y, strict=True))
        assert value == pytest.approx(sum(p.value(own) for p, own in pairs))
        assert gradient == pytest.approx(np.ravel([p.gradient(own) for p, own in pairs]))
        lengths = [np.linalg.norm(residual(p, own)) for p, own in pairs]
        assert whole.residuals(y.ravel()) == pytest.approx(lengths)


@pytest.mark.parametrize(
    ("name", "options", "key"),
    [
        ("quadratic", {"offset": [1.0]}, "offset"),
        ("quadratic", {"weight": -1}, "weight"),
        ("quadratic", {"weight": [1, 2, 0, 1]}, "weight"),
        ("quadratic", {"weight": [1, 2, 2, 1]}, "weight"),
        ("log_cosh", {"scale": 0}, "scale"),
        ("pseudo_huber", {"floor": math.nan}, "floor"),
        ("distance", {}, "distance"),
        ("bearing", {"direction": [0, 0]}, "direction"),
        ("quadratc", {}, "type"),
    ],
)
def test_bad_keys_are_named(name, options, key):
    with pytest.raises(InputError) as caught:
        POTENTIALS.build(name, options, 2)
    assert caught.value.key == key
