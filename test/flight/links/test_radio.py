import numpy as np
import pytest

from sheaf_coordination.flight.links.radio import Radio
from sheaf_coordination.flight.model.settings import LinkSettings


def test_delay_jitter_and_loss_are_as_set():
    radio = Radio(LinkSettings(0.2, 0.1, 0.2), np.random.default_rng(0))
    for item in range(4000):
        radio.send(item, 0.0)
    assert not list(radio.arrivals(0.099))
    items, times = zip(*radio.arrivals(0.3), strict=True)
    assert len(items) == pytest.approx(3200, abs=80)
    assert np.percentile(times, [0, 25, 50, 100]) == pytest.approx([0.1, 0.15, 0.2, 0.3], abs=0.006)
    assert list(items) != sorted(items)


def test_a_flood_is_not_all_kept():
    radio = Radio(LinkSettings(delay=1.0), np.random.default_rng(0))
    for item in range(20_000):
        radio.send(item, 0.0)
    assert len(list(radio.arrivals(2.0))) == 4096
