"""``Fleet``: what the verbs do, as methods."""

import atexit
import math
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from types import TracebackType

import numpy as np

from sheaf_coordination.errors import SheafError
from sheaf_coordination.flight.model.motion import ZERO, Vector, along
from sheaf_coordination.flight.orders.giving import manoeuvres, steering
from sheaf_coordination.flight.orders.giving.commander import Commander
from sheaf_coordination.flight.orders.giving.roll import DroneStatus, statuses
from sheaf_coordination.ros.transport.runtime import ORDER_TIMEOUT
from sheaf_coordination.scenario import reshaping
from sheaf_coordination.scenario.check.flyable import require_flyable
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.parse.load import load_scenario
from sheaf_coordination.scenario.parse.sections import read_agent_name
from sheaf_coordination.values import flag, integer, number, text

Source = Scenario | str | os.PathLike[str]

_LAST_WORD = 5.0  # Seconds for which a script that is failing waits for its hold to be confirmed.
_NAP = 0.2


class Fleet:
    """A fleet to fly from a script. Get one from ``Fleet.virtual`` or ``Fleet.connect``.

    A call returns when it is done, or raises ``SheafError`` with the drone, the cause and the
    cure. If the script dies or gets Ctrl-C, the fleet holds. Lengths are metres in ``map``, and
    ``agents`` are names, by default those of the whole fleet.
    """

    def __init__(self, commander: Commander, resources: ExitStack) -> None:
        self._commander, self._resources = commander, resources
        self._start = commander.channel.now()
        self._truth: Callable[[], dict[str, Vector]] | None = None
        self._release: Callable[[], None] = lambda: None
        self._hold: Callable[[], object] = partial(commander.hold, patience=_LAST_WORD)
        self._open = True

    @classmethod
    def virtual(cls, scenario: Source, seed: int = 0) -> "Fleet":
        """Fly a scenario in seeded virtual time, with no ROS. Its drones wait for ``engage``."""
        from sheaf_coordination.virtual.channel import VirtualChannel
        from sheaf_coordination.virtual.fleet import VirtualFleet
        from sheaf_coordination.virtual.snapshots import agent_configs

        rng = np.random.default_rng(integer(seed, "seed"))
        configs = [replace(each, auto_engage=False) for each in agent_configs(_flyable(scenario))]
        flown = VirtualFleet(configs, rng)
        channel = VirtualChannel(flown, np.random.default_rng([seed, 1]))
        fleet = cls(Commander(channel, configs[0].fleet, ORDER_TIMEOUT), ExitStack())
        fleet._truth = lambda: {name: seen.position for name, seen in flown.odometry().items()}
        return fleet

    @classmethod
    def connect(
        cls, fleet: str | None = None, *, network: bool = False, timeout: float = ORDER_TIMEOUT
    ) -> "Fleet":
        """Join a live fleet, by default the only one. The options are those of the verbs."""
        from sheaf_coordination.mission.guardian import Guardian, hold_afresh
        from sheaf_coordination.ros.client.connect import is_for_rehearsal, live_channel

        name = fleet if fleet in (None, "") else read_agent_name(fleet, "fleet")
        timeout = number(timeout, "timeout", above=0.0)
        local = not flag(network, "network") and is_for_rehearsal(name)
        with ExitStack() as stack:
            channel = stack.enter_context(live_channel(local=local))
            commander = Commander(channel, name, timeout)
            commander.glance()
            guardian = Guardian(commander.choose(), local=local)
            resources = stack.pop_all()
        # The listening thread must end before the interpreter does.
        atexit.register(resources.close)
        resources.callback(atexit.unregister, resources.close)
        connected = cls(commander, resources)
        chosen = commander.choose()

        def hold() -> None:
            try:
                commander.hold(patience=_LAST_WORD)
            except Exception:
                # On Ctrl-C rclpy ends every context from a thread of its own, so in any call.
                if channel.is_open:
                    raise
                try:
                    hold_afresh(chosen, _LAST_WORD, local=local)
                except Exception:
                    # That thread makes one round, which may also catch the new context.
                    hold_afresh(chosen, 2 * _LAST_WORD, local=local)

        connected._release, connected._hold = guardian.release, hold
        return connected

    def __enter__(self) -> "Fleet":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        if self._open and error and not (isinstance(error, SystemExit) and not error.code):
            self._hold_at_last()
        self.close()

    def close(self) -> None:
        """Leave the fleet to go on as it was last told. The end of a ``with`` block does this."""
        if self._open:
            self._open = False
            self._release()
            self._resources.close()

    @property
    def time(self) -> float:
        """Seconds since it was made, virtual or real."""
        return self._commander.channel.now() - self._start

    def takeoff(self, height: float = manoeuvres.HEIGHT, *agents: str) -> None:
        """Arm, and climb to ``height`` above the ground. Nobody starts unless all are ready."""
        height = number(height, "height", above=0.0)
        with self._giving() as commander:
            manoeuvres.take_off(commander, height, _names(agents))

    def engage(self, *agents: str) -> None:
        """Hand drones over to the formation. Nobody is engaged unless all are ready."""
        with self._giving() as commander:
            commander.engage(_names(agents))

    def hold(self, *agents: str) -> None:
        """Stop drones where they are."""
        with self._giving() as commander:
            commander.hold(_names(agents))

    def land(self, *agents: str) -> None:
        """Hold, spread the drones that are above each other, and land."""
        with self._giving() as commander:
            manoeuvres.land(commander, _names(agents))

    def go_to(
        self, x: float, y: float, z: float | None = None, *, timeout: float | None = None
    ) -> None:
        """Fly the target to a point, and return when it is there. Without ``z`` it stays level.

        It fails after ``timeout`` seconds, or sooner if the target stops getting nearer.
        """
        point = [number(x, "x"), number(y, "y"), *([] if z is None else [number(z, "z")])]
        seconds = math.inf if timeout is None else number(timeout, "timeout", above=0.0)
        with self._giving() as commander:
            steering.go_to(commander, point, seconds)

    def set_velocity(self, x: float, y: float, z: float = 0.0) -> None:
        """Have the target keep this velocity, in m/s, as far as its followers can."""
        velocity = number(x, "x"), number(y, "y"), number(z, "z")
        with self._giving() as commander:
            steering.set_velocity(commander, velocity)

    def reshape(self, scenario: Source, nearest: bool = False) -> None:
        """Switch to another scenario. With ``nearest``, drones swap places to fly the least."""
        nearest, scenario = flag(nearest, "nearest"), _flyable(scenario)
        with self._giving() as commander:
            reshaping.reshape(commander, scenario, nearest=nearest)

    def dismiss(self, drone: str) -> None:
        """Stop avoiding, and waiting for, a silent drone that is known to be out of the air."""
        with self._giving() as commander:
            commander.dismiss([text(drone, "drone")])

    def wait_until_formed(self, tolerance: float = 0.1, timeout: float = 60.0) -> float:
        """Wait until all are engaged and no edge is out by more than ``tolerance``.

        It returns the largest error, which is by the drones' own odometry.
        """
        tolerance = number(tolerance, "tolerance", above=0.0)
        timeout = number(timeout, "timeout", above=0.0)
        with self._giving() as commander:
            return steering.wait_until_formed(commander, tolerance, timeout)

    def sleep(self, seconds: float) -> None:
        """Let the fleet fly on. Unlike ``time.sleep``, it also works in virtual time."""
        seconds = number(seconds, "seconds", at_least=0.0)
        with self._giving() as commander:
            end = commander.channel.now() + seconds
            while (left := end - commander.channel.now()) > 1e-9:
                commander.channel.wait(min(left, _NAP))

    def positions(self) -> dict[str, Vector]:
        """Each agent's x, y and z: the truth in virtual time, and otherwise what it last reported.

        One that is silent is left out.
        """
        with self._giving() as commander:
            if self._truth:
                return self._truth()
            reports, now, roll = (
                commander.reports(),
                commander.channel.now(),
                commander.channel.roll,
            )
            return {
                name: along(each.position, each.velocity or ZERO, now - roll.heard_at(each))
                for name, each in reports.items()
                if each.position
            }

    def status(self) -> dict[str, DroneStatus]:
        """By name, each agent's ``state``, ``failure``, ``links``, ``error`` and ``position``."""
        with self._giving() as commander:
            return statuses(commander.reports() or commander.glance())

    @contextmanager
    def _giving(self) -> Iterator[Commander]:
        if not self._open:
            raise SheafError("this Fleet is closed; make another")
        self._commander.begin()
        try:
            yield self._commander
        except KeyboardInterrupt:
            # In a notebook, there may be no ``with`` block to do it.
            self._hold_at_last()
            raise

    def _hold_at_last(self) -> None:
        """If it is not confirmed, the guardian is left to try again when the script has ended."""
        release, self._release = self._release, lambda: None
        try:
            self._hold()
            self._release = release
        except SheafError as error:
            warnings.warn(f"the fleet was told to hold, but {error}", stacklevel=3)


def _flyable(scenario: Source) -> Scenario:
    loaded = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    require_flyable(loaded)
    return loaded


def _names(agents: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(read_agent_name(name, "agents") for name in agents)
