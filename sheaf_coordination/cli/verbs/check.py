"""``sheaf check``: validate a scenario and explain its design."""

import argparse
import shutil
import textwrap
from dataclasses import asdict
from pathlib import Path

from sheaf_coordination.cli.common import add_json, add_scenario, notice, print_json
from sheaf_coordination.files import refuse_existing
from sheaf_coordination.scenario.parse.load import load_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags of ``check``."""
    add_scenario(parser)
    add_json(parser)
    parser.add_argument(
        "--draw", type=Path, metavar="FILE", help="picture the graph in a .png, .svg or .pdf"
    )
    parser.add_argument("--force", action="store_true", help="let --draw overwrite its file")


def run(arguments: argparse.Namespace) -> int:
    """Print the design and the warnings. Only a refusal changes the exit status."""
    scenario = load_scenario(arguments.scenario)
    if arguments.draw:
        from sheaf_coordination.plots import graph

        graph.require_picture(arguments.draw)
        refuse_existing(arguments.draw, force=arguments.force)
    # A bad file is refused before the wait for SciPy.
    from sheaf_coordination.scenario.check.design import analyse
    from sheaf_coordination.scenario.check.explain import explain
    from sheaf_coordination.scenario.check.flyable import flight_problems
    from sheaf_coordination.scenario.check.hazards.frames import advised_trail
    from sheaf_coordination.scenario.check.theorem import checked_step, coverage

    warnings = flight_problems(scenario)
    design = analyse(scenario, checked_step(scenario))
    covered = coverage(scenario, design)
    sections = explain(scenario, design, covered)
    if arguments.draw:
        graph.draw_graph(scenario, design.conflicts or {}, arguments.draw)
        notice(f"drew {arguments.draw}")
    if not arguments.json:
        _print({**sections, "Warnings": warnings})
        return 0
    figures = ("h0", "h1", "lambda_2", "lambda_max", "initial_energy", "min_energy")
    print_json(
        {
            **{key: getattr(design, key) for key in figures},
            "feasible": None if design.conflicts is None else not design.conflicts,
            "conflicts": design.conflicts,
            "parts": design.parts,
            "strands": {found.agent: found.count for found in design.strandings},
            "carried_frames": [
                {
                    "agents": part.agents,
                    "target": part.target,
                    "applies": part.refusal is None,
                    "why_not": part.refusal and asdict(part.refusal),
                    "advised_trail": advised_trail(scenario, part),
                }
                for part in design.frames
            ],
            "free_motions": design.motions and [asdict(m) for m in design.motions.motions],
            "theorem_applies": covered.sheaf,
            "step_is_proven": covered.step,
            "left_out": design.left_out,
            "warnings": warnings,
            "explanation": sections,
        }
    )
    return 0


def _print(sections: dict[str, list[str]]) -> None:
    width = max(40, min(shutil.get_terminal_size((100, 24)).columns, 100))
    for title, sentences in sections.items():
        if sentences:
            print(title)
        for sentence in sentences:
            hanging = "    " if sentence.startswith("- ") else "  "
            wrapper = textwrap.TextWrapper(
                width, "  ", hanging, break_long_words=False, break_on_hyphens=False
            )
            print(wrapper.fill(sentence))
