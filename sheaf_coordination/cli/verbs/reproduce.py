"""``sheaf reproduce``: the paper's four experiments, as figures and CSV."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sheaf_coordination.cli.common import add_json, notice, print_json
from sheaf_coordination.cli.progress import Progress
from sheaf_coordination.files import refuse_existing, writable_folder
from sheaf_coordination.values import integer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags of ``reproduce``."""
    add = parser.add_argument
    add("--out", type=Path, default=Path("reproduction"), metavar="DIR", help="(reproduction)")
    add("--seed", type=int, default=0, help="for the sheaves, the starts and the schedules (0)")
    add("--force", action="store_true", help="overwrite earlier results")
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    """Run the paper's four experiments, and write their tables and figures."""
    seed, begun = integer(arguments.seed, "--seed"), time.monotonic()
    # Bad flags are refused before the wait for Numba and Matplotlib.
    from sheaf_coordination.diffusion.simulator.jit import HAS_NUMBA
    from sheaf_coordination.paper.experiments import Setting
    from sheaf_coordination.paper.output import FILES, reproduce

    refuse_existing(*(arguments.out / name for name in FILES), force=arguments.force)
    writable_folder(arguments.out)
    if not HAS_NUMBA:
        notice("without Numba the agent code does the work, which takes hours; pip install numba")
    progress = Progress()
    try:
        summary = reproduce(arguments.out, Setting(seed, progress=progress.show))
    finally:
        progress.close()
    seconds = time.monotonic() - begun
    if arguments.json:
        print_json(
            {**summary, "files": [str(arguments.out / f) for f in FILES], "seconds": seconds}
        )
    else:
        print("\n".join(_lines(summary)))
        print(f"Wrote {len(FILES)} figures and tables to {arguments.out} in {seconds:.0f} s.")
    if not summary["converged"]:
        notice("some runs did not converge; the CSV files mark them")
    return 0 if summary["converged"] else 1


def _lines(summary: dict[str, Any]) -> Iterator[str]:
    yield "Experiment 1, ticks to converge"
    for name, ticks in summary["experiment1"].items():
        yield f"  {name:<16}" + ", ".join(f"{count:,} at B = {b}" for b, count in ticks.items())
    yield "Experiment 2: {least:,} to {most:,} ticks, median {median:,}".format(
        **summary["experiment2"]
    )
    distances = list(summary["experiment3"].items())
    chosen = dict([distances[0], *distances[4::4], distances[-1]])
    yield "Experiment 3, distance from the projection of x(0)"
    yield "  " + ", ".join(f"{distance:.3g} at B = {b}" for b, distance in chosen.items())
    fit = summary["experiment4"]
    yield (
        f"Experiment 4: ticks = {fit['scale']:,.0f} * lambda_2^{fit['exponent']:.2f}, "
        f"log-log correlation {fit['correlation']:.2f}"
    )
