import math
import os
import signal

import psutil
import pytest
from support.flights import start, wait_for
from support.scenarios import pair, saved, scenario_of

from sheaf_coordination import SheafError, fly_virtual
from sheaf_coordination.errors import Failure
from sheaf_coordination.virtual import rehearsals
from sheaf_coordination.virtual.rehearsals import Rehearsal, rehearse

LOSSY = scenario_of(pair({"link.loss": 0.4, "link.delay": 0.2, "link.jitter": 0.1}))


def test_each_rehearsal_is_the_flight_of_its_seed():
    done = sorted(rehearse(LOSSY, 2.0, range(3, 9), lambda: False))
    assert [own.seed for own in done] == [*range(3, 9)]
    assert done[4].formation_error == fly_virtual(LOSSY, 2.0, 7).formation_error


def test_the_gravest_failure_is_the_worst_and_then_the_nearest_miss_or_the_largest_error():
    hit, fault, late = (Failure(kind, "") for kind in ("separation", "fault", "out_of_shape"))
    rising = [
        Rehearsal(0, (), math.nan, 9.0),
        Rehearsal(1, (), 0.1, 1.0),
        Rehearsal(2, (), 0.2, 2.0),
        Rehearsal(3, (late,), 9.0, 1.0),
        Rehearsal(4, (fault,), 0.0, 1.0),
        Rehearsal(5, (hit,), 5.0, 0.4),
        Rehearsal(6, (hit,), 0.0, 0.3),
    ]
    assert sorted(rising[3:] + rising[2::-1], key=Rehearsal.badness) == rising


def test_a_worker_that_dies_is_one_line(monkeypatch):
    monkeypatch.setattr(rehearsals, "flown", lambda *_: os._exit(3))
    with pytest.raises(SheafError, match="process died"):
        list(rehearse(LOSSY, 1.0, range(2), lambda: False))


@pytest.mark.parametrize("kind", [signal.SIGINT, signal.SIGKILL])
def test_no_worker_outlives_fly(kind, tmp_path):
    path = saved(pair(), tmp_path / "pair.yaml")
    with start("fly", path, "--virtual", "--seeds", 2, "--duration", 1e6, "--json") as process:
        workers = []
        try:
            workers = wait_for(psutil.Process(process.pid).children)
            process.send_signal(kind)
            # The pipes close only when the workers, which share them, have ended too.
            _, err = process.communicate(timeout=30)
        except BaseException:
            for own in (process, *workers):
                own.kill()
            raise
    assert "Traceback" not in err and process.returncode == (0 if kind == signal.SIGINT else -kind)
