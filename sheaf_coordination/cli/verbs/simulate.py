"""``sheaf simulate``: Algorithm 1 in ticks, with no vehicles and no drift."""

import argparse
from dataclasses import replace
from typing import Any

from sheaf_coordination.cli.common import add_json, add_scenario, notice, print_json
from sheaf_coordination.diffusion.steps import RULES, Step
from sheaf_coordination.errors import InputError
from sheaf_coordination.scenario.parse.load import load_scenario
from sheaf_coordination.scenario.phrases import counted

_FLAG_OF = {
    "mixture": "--delay-bound",
    "delay_bound": "--delay-bound",
    "update_period": "--periods",
    "broadcast_period": "--periods",
    "rule": "--step",
    "rng": "--seed",
    "max_ticks": "--max-ticks",
    **{key: f"--{key}" for key in ("gamma", "delay", "jitter", "loss", "tol")},
}
_KEYS = ("converged", "diverged", "reason", "ticks", "updates", "messages", "delay_bound")
_MOST_AGENTS_SHOWN = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags of ``simulate``."""
    add_scenario(parser)
    add_json(parser)
    add = parser.add_argument
    add(
        "--delay-bound",
        type=int,
        metavar="B",
        help="the B of the paper's mixture of fast and slow agents, and of 'certified'; "
        "0 is synchronous (the scenario's step.delay_bound, or 0)",
    )
    add("--step", metavar="RULE", help=f"{', '.join(RULES)} (the scenario's)")
    add("--gamma", type=float, help="the step of the rule 'fixed' (the scenario's)")
    add(
        "--periods",
        type=int,
        nargs=2,
        metavar=("UPDATE", "BROADCAST"),
        help="fixed periods in ticks, instead of the mixture",
    )
    add("--delay", type=int, default=0, metavar="TICKS", help="how long each message takes (0)")
    add("--jitter", type=int, default=0, metavar="TICKS", help="how much that varies each way (0)")
    add("--loss", type=float, default=0.0, help="the probability that a message is lost (0)")
    add("--seed", type=int, default=0, help="for the schedule (0)")
    add("--tol", type=float, default=1e-8, help="stop once f - f* is under this (1e-8)")
    add("--max-ticks", type=float, default=1_000_000, help="give up after this many (1000000)")


def run(arguments: argparse.Namespace) -> int:
    """Run Algorithm 1 on the scenario's sheaf. The exit status is 1 unless it converged."""
    scenario = load_scenario(arguments.scenario)
    # A bad file is refused before the wait for SciPy and Numba.
    from sheaf_coordination.diffusion.simulator.run import simulate
    from sheaf_coordination.diffusion.simulator.schedules import Schedule
    from sheaf_coordination.scenario.analysis import initial_state, sheaf_of

    sheaf = sheaf_of(scenario)
    try:
        step = _step(scenario.step, arguments)
        timing: dict[str, Any] = {"mixture": step.delay_bound or 0}
        if arguments.periods:
            timing = dict(
                zip(("update_period", "broadcast_period"), arguments.periods, strict=True)
            )
        link = {key: getattr(arguments, key) for key in ("delay", "jitter", "loss")}
        result = simulate(
            sheaf,
            initial_state(scenario),
            step=step,
            schedule=Schedule(**timing, **link),
            rng=arguments.seed,
            tol=arguments.tol,
            max_ticks=arguments.max_ticks,
        )
    except InputError as error:
        raise InputError(error.problem, _FLAG_OF.get(error.key, error.key)) from error
    state = sheaf.unpack(result.state)
    if result.engine != "kernel":
        notice(f"simulated with the slower engine: {result.engine}")
    if arguments.json:
        keys = (*_KEYS, "energy", "min_energy", "engine")
        print_json({**{key: getattr(result, key) for key in keys}, "state": state})
    else:
        print(f"After {counted(result.ticks, 'tick')} of the step '{step.rule}': {result.reason}.")
        print(f"Energy {result.energy:.6g}, where the least is {round(result.min_energy, 12):.6g}.")
        print(
            f"{counted(result.updates, 'update')} and {counted(result.messages, 'message')}. "
            f"The delay bound that occurred was {result.delay_bound:,}."
        )
        if not result.diverged:
            _print_state(state)
    return 0 if result.converged else 1


def _step(step: Step, arguments: argparse.Namespace) -> Step:
    given = {"rule": arguments.step, "gamma": arguments.gamma, "delay_bound": arguments.delay_bound}
    step = replace(step, **{key: value for key, value in given.items() if value is not None})
    if arguments.gamma is not None and step.rule != "fixed":
        raise InputError(f"the rule '{step.rule}' does not use it; add --step fixed", "gamma")
    if arguments.periods and arguments.delay_bound is not None and step.rule != "certified":
        raise InputError("draws its own periods; give it or --periods", "delay_bound")
    return step


def _print_state(state: dict[str, Any]) -> None:
    shown = list(state)[:_MOST_AGENTS_SHOWN]
    width = max(map(len, shown))
    for name in shown:
        print(f"  {name:<{width}}", *(f"{round(value, 3) + 0.0:9.6g}" for value in state[name]))
    if len(state) > len(shown):
        print(f"  and {counted(len(state) - len(shown), 'more agent')}, which --json lists")
