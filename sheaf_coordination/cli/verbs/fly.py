"""`sheaf fly [SCENARIO]`."""

import argparse
import gc
import math
import signal
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from dataclasses import replace

from sheaf_coordination.cli.common import add_json, add_scenario, notice, print_json
from sheaf_coordination.cli.fly_ending import once_stopped
from sheaf_coordination.cli.fly_outputs import Outputs
from sheaf_coordination.cli.fly_report import as_json, as_text
from sheaf_coordination.cli.progress import Progress
from sheaf_coordination.errors import Failure, InputError, SheafError
from sheaf_coordination.plots.live.viewer import Viewer
from sheaf_coordination.ros.transport.runtime import require_ros
from sheaf_coordination.ros.transport.signals import Stop
from sheaf_coordination.scenario.check.flyable import require_flyable
from sheaf_coordination.scenario.model import Scenario, attached_agents
from sheaf_coordination.scenario.parse.load import load_scenario
from sheaf_coordination.scenario.parse.sections import read_agent_name
from sheaf_coordination.scenario.phrases import counted, some_of
from sheaf_coordination.telemetry.history import History
from sheaf_coordination.telemetry.snapshots import Snapshot
from sheaf_coordination.telemetry.summary import gaps, optimism, status_line
from sheaf_coordination.values import integer, number
from sheaf_coordination.virtual.flight import DURATION
from sheaf_coordination.virtual.rehearsals import Rehearsal, rehearse
from sheaf_coordination.virtual.snapshots import virtual_snapshots

_MOST_SEEDS = 1_000_000
_CLASHES = {
    "virtual": (("agent", "network", "use_sim_time"), "a virtual flight has no ROS nodes"),
    "agent": (("out", "view"), "one agent does not watch the fleet"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags of ``fly``."""
    add_scenario(parser, "moving_uav")
    add = parser.add_argument
    lasting = f"{DURATION:g}; inf, which is until Ctrl-C, with attached vehicles or --agent"
    add("--duration", type=float, metavar="S", help=f"seconds to fly ({lasting})")
    add("--virtual", action="store_true", help="fly in seeded virtual time, without ROS")
    add("--seed", type=int, metavar="N", help="seed of the radio and of trouble (0 when virtual)")
    add("--seeds", type=int, metavar="N", help="rehearse N seeds with --virtual; show the worst")
    add("--out", metavar="DIR", help="save the figure and an MCAP recording here")
    add("--force", action="store_true", help="replace an earlier flight in --out")
    add_json(parser)
    add("--view", action="store_true", help="watch in a live window")
    add("--agent", metavar="NAME", help="run only this agent, as on a drone's own computer")
    add("--fleet", metavar="NAME", help="fly under this name, whatever the scenario's `fleet`")
    add("--network", action="store_true", help="let a simulated flight off localhost")
    add("--use-sim-time", action="store_true", help="follow a simulator's /clock")


def run(arguments: argparse.Namespace) -> int:
    """Fly, and give the verdict. The exit status is 1 if the flight, or a file of it, failed."""
    _check_flags(arguments)
    scenario = load_scenario(arguments.scenario)
    if arguments.fleet is not None:
        scenario = replace(scenario, fleet=read_agent_name(arguments.fleet, "--fleet"))
    warnings = list(require_flyable(scenario))
    if not arguments.virtual:
        require_ros(", or pass --virtual")
    attached = attached_agents(scenario)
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
    stop, rehearsals, ending = Stop(), [], None
    # Collecting what is already loaded would stall the monitor now, and the exit later.
    gc.freeze()
    if arguments.seeds is not None:
        rehearsals = _rehearse(arguments, scenario, duration, stop)
        if rehearsals:
            # It is flown again for its figure and its recording, unless Ctrl-C comes once more.
            arguments.seed, stop.asked = max(rehearsals, key=Rehearsal.badness).seed, False
    deaths: dict[str, Failure] = {}
    try:
        _fly(arguments, scenario, duration, stop, history, outputs, deaths)
    except InputError:
        raise
    except SheafError as error:
        ending = Failure("aborted", str(error))
    finally:
        if deaths and history.last:
            # No snapshot came after them, so the last one tells of them.
            last = replace(history.last, ages={}, reports={}, deaths=deaths)
            reading = history.add(last)
            if outputs:
                outputs.record(last, reading)
        if outputs:
            outputs.finish(history)
    flight = history.flight(cut_short=stop.asked or ending is not None)
    failures = flight.failures
    if history.last is None:
        failures = tuple(replace(death, kind="died") for death in dict.fromkeys(deaths.values()))
    flight = replace(flight, failures=(*failures, *filter(None, [ending])))
    for remark in (*gaps(history), *optimism(history.scenarios[-1][1], flight)):
        notice(remark)
    if arguments.json:
        print_json(as_json(flight, rehearsals))
    elif history.last:
        print(as_text(flight, rehearsals, outputs.written if outputs else {}), flush=True)
    elif not (arguments.agent or flight.failures):
        notice("stopped before any drone was seen")
    for failure in flight.failures:
        notice(str(failure))
    failed = flight.failures or any(own.failures for own in rehearsals)
    return 1 if failed or (outputs and outputs.failed) else 0


def _check_flags(arguments: argparse.Namespace) -> None:
    if arguments.duration not in (None, math.inf):
        number(arguments.duration, "--duration", above=0.0)
    if arguments.seed is not None:
        integer(arguments.seed, "--seed")
    if arguments.seeds is not None:
        integer(arguments.seeds, "--seeds", at_least=1)
        if arguments.seeds > _MOST_SEEDS:
            raise InputError(f"is too many; give at most {_MOST_SEEDS:,}", "--seeds")
        if not arguments.virtual:
            raise InputError("rehearses in virtual time; add --virtual", "--seeds")
        if arguments.duration == math.inf:
            raise InputError("needs flights that end; give a finite --duration", "--seeds")
    for key in ("out", "agent"):
        if getattr(arguments, key) == "":
            raise InputError("is empty; give a name", f"--{key}")
    for key, (others, why) in _CLASHES.items():
        for other in others:
            if getattr(arguments, key) and getattr(arguments, other):
                both = f"--{key} and --{other.replace('_', '-')}"
                raise InputError(f"{both} do not go together, as {why}; drop one")


def _rehearse(
    arguments: argparse.Namespace, scenario: Scenario, duration: float, stop: Stop
) -> list[Rehearsal]:
    first, count = arguments.seed or 0, arguments.seeds
    _announce(
        scenario.source, f"in virtual time with {counted(count, 'seed')}", duration, arguments
    )
    done, failed = [], 0
    with closing(Progress()) as progress:
        for own in rehearse(scenario, duration, range(first, first + count), lambda: stop.asked):
            done.append(own)
            failed += bool(own.failures)
            progress.show(f"rehearsed {len(done)} of {count}   failed {failed}")
    return done


def _fly(
    arguments: argparse.Namespace,
    scenario: Scenario,
    duration: float,
    stop: Stop,
    history: History,
    outputs: Outputs | None,
    deaths: dict[str, Failure],
) -> None:
    """``deaths`` is left with those that no snapshot has told of."""

    def on_death(agents: tuple[str, ...], failure: Failure) -> None:
        notice(str(failure))
        deaths.update(dict.fromkeys(agents or [""], failure))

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
            snapshots = _real(arguments, scenario, duration, stop, on_death)
        stack.enter_context(closing(snapshots))
        progress = stack.enter_context(closing(Progress()))
        for snapshot in snapshots:
            # Asked twice, so that the nodes are never kept flying while the figure has the lock.
            if stop.asked:
                break
            with lock:
                if stop.asked:
                    break
                if deaths:
                    snapshot = replace(snapshot, deaths=dict(deaths))
                    deaths.clear()
                reading = history.add(snapshot)
            if outputs:
                outputs.record(snapshot, reading)
            if viewer:
                viewer.show(snapshot)
            if reading and progress.is_due():
                progress.show(status_line(history, snapshot, duration))


def _virtual(
    arguments: argparse.Namespace, scenario: Scenario, duration: float
) -> Generator[Snapshot, None, None]:
    if arguments.seeds is None:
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
    arguments: argparse.Namespace,
    scenario: Scenario,
    duration: float,
    stop: Stop,
    on_death: Callable[[tuple[str, ...], Failure], None],
) -> Generator[Snapshot, None, None]:
    from sheaf_coordination.ros.bringup.flight import real_snapshots

    what = f"{arguments.agent} of {scenario.source}" if arguments.agent else scenario.source
    if arguments.agent is None or arguments.agent in scenario.agents:
        _announce(what, "over DDS", duration, arguments)
    yield from real_snapshots(
        scenario,
        duration,
        seed=arguments.seed,
        network=arguments.network,
        use_sim_time=arguments.use_sim_time,
        agent=arguments.agent,
        stop=stop,
        on_death=on_death,
        on_notice=notice,
    )


def _announce(what: str, how: str, duration: float, arguments: argparse.Namespace) -> None:
    if not arguments.json:
        lasting = f"for {duration:g} s" if math.isfinite(duration) else "until Ctrl-C"
        notice(f"flying {what} {how}, {lasting}")
