"""`sheaf fly [SCENARIO]`."""

import argparse
import atexit
import gc
import math
import signal
from collections.abc import Generator
from contextlib import ExitStack, closing

from sheaf_coordination.cli.common import add_json, add_scenario, notice, print_json
from sheaf_coordination.cli.fly_ending import once_stopped
from sheaf_coordination.cli.fly_outputs import Outputs
from sheaf_coordination.cli.progress import Progress
from sheaf_coordination.errors import InputError, SheafError
from sheaf_coordination.flight.stacks.catalogue import is_attached
from sheaf_coordination.plots.live.viewer import Viewer
from sheaf_coordination.ros.transport.runtime import require_ros
from sheaf_coordination.ros.transport.signals import Stop
from sheaf_coordination.scenario.check.flyable import require_flyable
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.parse.load import load_scenario
from sheaf_coordination.scenario.phrases import some_of
from sheaf_coordination.telemetry.history import Flight, History
from sheaf_coordination.telemetry.measure import Snapshot
from sheaf_coordination.telemetry.summary import gaps, status_line, summary
from sheaf_coordination.values import integer, number
from sheaf_coordination.virtual.flight import DURATION
from sheaf_coordination.virtual.snapshots import virtual_snapshots

_CLASHES = {
    "virtual": (("agent", "network", "use_sim_time"), "a virtual flight has no ROS nodes"),
    "agent": (("out", "view"), "one agent does not watch the fleet"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario(parser, "moving_uav")
    add = parser.add_argument
    lasting = f"{DURATION:g}; inf, which is until Ctrl-C, with attached vehicles or --agent"
    add("--duration", type=float, metavar="S", help=f"seconds to fly ({lasting})")
    add("--virtual", action="store_true", help="fly in seeded virtual time, without ROS")
    add("--seed", type=int, metavar="N", help="seed of the emulated radio (0 when virtual)")
    add("--out", metavar="DIR", help="save the figure and an MCAP recording here")
    add("--force", action="store_true", help="replace an earlier flight in --out")
    add_json(parser)
    add("--view", action="store_true", help="watch in a live window")
    add("--agent", metavar="NAME", help="run only this agent, as on a drone's own computer")
    add("--network", action="store_true", help="let a simulated flight off localhost")
    add("--use-sim-time", action="store_true", help="follow a simulator's /clock")


def run(arguments: argparse.Namespace) -> int:
    _check_flags(arguments)
    scenario = load_scenario(arguments.scenario)
    warnings = list(require_flyable(scenario))
    if not arguments.virtual:
        require_ros(", or pass --virtual")
    attached = [n for n, a in scenario.agents.items() if a.vehicle and is_attached(a.vehicle)]
    if attached and arguments.virtual:
        names = some_of(attached)
        warnings.append(f"in virtual time, double integrators stand in for the vehicles of {names}")
    duration = arguments.duration
    if duration is None:
        endless = (attached and not arguments.virtual) or arguments.agent is not None
        duration = math.inf if endless else DURATION
    history, outputs = History(scenario), None
    if arguments.out is not None or not (arguments.json or arguments.agent):
        outputs = Outputs(scenario, arguments.out, force=arguments.force, virtual=arguments.virtual)
    for warning in warnings:
        notice(warning)
    death = None
    try:
        _fly(arguments, scenario, duration, history, outputs)
    except SheafError as error:
        if history.last is None:
            raise
        death = error
    finally:
        if outputs:
            outputs.finish(history)
    for gap in gaps(history):
        notice(gap)
    _summarise(arguments, history.flight(), outputs)
    if death:
        raise SheafError(str(death))
    return 1 if outputs and outputs.failed else 0


def _check_flags(arguments: argparse.Namespace) -> None:
    if arguments.duration not in (None, math.inf):
        number(arguments.duration, "--duration", above=0.0)
    if arguments.seed is not None:
        integer(arguments.seed, "--seed")
    for key in ("out", "agent"):
        if getattr(arguments, key) == "":
            raise InputError("is empty; give a name", f"--{key}")
    for key, (others, why) in _CLASHES.items():
        for other in others:
            if getattr(arguments, key) and getattr(arguments, other):
                both = f"--{key} and --{other.replace('_', '-')}"
                raise InputError(f"{both} do not go together, as {why}; drop one")


def _fly(
    arguments: argparse.Namespace,
    scenario: Scenario,
    duration: float,
    history: History,
    outputs: Outputs | None,
) -> None:
    stop = Stop()
    # Collecting what is already loaded would stall the monitor now, and the exit later.
    gc.freeze()
    with ExitStack() as stack:
        viewer = None
        if arguments.view:
            viewer = stack.enter_context(
                Viewer(scenario, notice, lambda: stop.asked, paced=arguments.virtual)
            )
        if stop.asked:
            return

        def wind_up() -> None:
            if viewer:
                viewer.close()
            if outputs and history.last:
                outputs.save_figure(history)

        # On a busy machine, ending the nodes and then drawing would take more than three seconds.
        lock = stack.enter_context(once_stopped(stop, wind_up))
        if arguments.virtual:
            snapshots = _virtual(arguments, scenario, duration)
        else:
            snapshots = _real(arguments, scenario, duration, stop)
        stack.enter_context(closing(snapshots))
        progress = stack.enter_context(closing(Progress()))
        for snapshot in snapshots:
            # Asked twice, so that the nodes are never kept flying while the figure has the lock.
            if stop.asked:
                break
            with lock:
                if stop.asked:
                    break
                reading = history.add(snapshot)
            if outputs:
                outputs.record(snapshot, reading)
            if viewer:
                viewer.show(snapshot)
            progress.show(status_line(history, snapshot, duration))


def _virtual(
    arguments: argparse.Namespace, scenario: Scenario, duration: float
) -> Generator[Snapshot, None, None]:
    _announce(scenario.source, "in virtual time", duration, arguments)
    snapshots = virtual_snapshots(scenario, duration, arguments.seed or 0)
    # A large fleet takes seconds to build, and until it flies there is nothing to save.
    kept = {
        n: signal.signal(n, signal.default_int_handler) for n in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        first = next(snapshots)
    except KeyboardInterrupt:
        return
    finally:
        for kind, handler in kept.items():
            signal.signal(kind, handler)
    yield first
    yield from snapshots


def _real(
    arguments: argparse.Namespace, scenario: Scenario, duration: float, stop: Stop
) -> Generator[Snapshot, None, None]:
    from sheaf_coordination.ros.bringup.flight import real_snapshots

    what = f"{arguments.agent} of {scenario.source}" if arguments.agent else scenario.source
    if arguments.agent is None or arguments.agent in scenario.agents:
        _announce(what, "over DDS", duration, arguments)
    try:
        yield from real_snapshots(
            scenario,
            duration,
            seed=arguments.seed,
            network=arguments.network,
            use_sim_time=arguments.use_sim_time,
            agent=arguments.agent,
            stop=stop,
        )
    finally:
        atexit.register(stop.kill_after, 2.0)


def _announce(what: str, how: str, duration: float, arguments: argparse.Namespace) -> None:
    if not arguments.json:
        lasting = f"for {duration:g} s" if math.isfinite(duration) else "until Ctrl-C"
        notice(f"flying {what} {how}, {lasting}")


def _summarise(arguments: argparse.Namespace, flight: Flight, outputs: Outputs | None) -> None:
    flown = float(flight.times[-1]) if len(flight.times) else 0.0
    files = {kind: str(path) for kind, path in outputs.written.items()} if outputs else {}
    if arguments.json:
        ends = {name: path[-1] for name, path in flight.positions.items()}
        print_json(
            {
                "duration": flown,
                "formation_error": flight.formation_error,
                "min_separation": flight.min_separation,
                "energy": flight.energy[-1] if len(flight.energy) else None,
                "positions": {name: end for name, end in ends.items() if math.isfinite(end[0])},
            }
        )
    elif len(flight.times):
        print(summary(flight, files))
    elif not arguments.agent:
        notice("stopped before any drone was seen")
