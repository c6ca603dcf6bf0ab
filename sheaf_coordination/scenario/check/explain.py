"""A design in plain words."""

import math
from collections.abc import Iterator, Mapping
from itertools import groupby

from sheaf_coordination.scenario.analysis import sheaf_of
from sheaf_coordination.scenario.check.design import Design
from sheaf_coordination.scenario.check.hazards.frames import advised_trail
from sheaf_coordination.scenario.check.motions import Motion
from sheaf_coordination.scenario.check.theorem import Coverage
from sheaf_coordination.scenario.model import Scenario
from sheaf_coordination.scenario.phrases import counted, some_of

_MOST_LINES = 8


def explain(scenario: Scenario, design: Design, coverage: Coverage) -> dict[str, list[str]]:
    """Sentences under headings."""
    sections = {
        "Sheaf": _overview(scenario, design),
        "Offsets": _offsets(scenario, design),
        "Free motions": _motions(scenario, design),
        "Parts": _parts(design),
        "Single points of failure": _strandings(design),
        "Carried frame": _frames(scenario, design),
        "Speed": _speed(scenario, design),
        "Theorem": iter(coverage.sentences),
        "Left out": (f"Left out {what}: {why}." for what, why in design.left_out.items()),
    }
    return {title: lines for title, text in sections.items() if (lines := list(text))}


def _overview(scenario: Scenario, design: Design) -> Iterator[str]:
    pinned = [name for name, agent in scenario.agents.items() if agent.pinned]
    held = f", of which {some_of(pinned)} {_is(len(pinned))} pinned," if pinned else ""
    agents, edges = counted(len(scenario.agents), "agent"), counted(len(scenario.edges), "edge")
    yield f"{agents}{held} and {edges}."
    if design.h0 is not None:
        yield (
            f"h0 = {design.h0:,} (independent states on which every edge agrees) and "
            f"h1 = {design.h1:,} (redundant constraints, on which offsets could clash)."
        )


def _offsets(scenario: Scenario, design: Design) -> Iterator[str]:
    if design.conflicts is None:
        return
    fall = f"The energy starts at {design.initial_energy:.4g}"
    if not design.conflicts:
        least = design.min_energy if abs(design.min_energy or 0) > 1e-10 else 0
        yield f"Every edge can hold at once. {fall}, and its least value is {least:.4g}."
    elif (sheaf_of(scenario).potential.convexity < 0).any():
        yield (
            f"From this start, not every edge comes to hold. {fall} and stops at "
            f"{design.min_energy:.4g}, a local minimum; another start may do better."
        )
    else:
        yield (
            f"The edges cannot all hold, so the fleet settles on a compromise. {fall} and cannot "
            f"fall below {design.min_energy:.4g}."
        )
    if design.conflicts:
        yield (
            f"In conflict, with what each misses by: {_misses(design.conflicts)}. Make the offsets "
            "add up around each loop and between pinned agents, or remove an edge."
        )
    if not design.rests:
        yield "The one-way edges never come to rest: their agents chase each other for ever."
    elif design.unmet:
        yield f"With its one-way edges the fleet comes to rest missing {_misses(design.unmet)}."


def _misses(residuals: Mapping[str, float]) -> str:
    return some_of([f"{name} ({length:.3g})" for name, length in residuals.items()], _MOST_LINES)


def _motions(scenario: Scenario, design: Design) -> Iterator[str]:
    if design.motions is None:
        return
    pinned = bool(sheaf_of(scenario).pinned)
    if not design.motions.count:
        yield f"None: the edges {'and the pinned agents ' * pinned}fix every coordinate."
        return
    count, held = design.motions.count, "With the pinned agents held, " * pinned
    yield f"{held}{counted(count, 'motion')} {_is(count)} resisted by no edge:"
    motions = design.motions.motions
    for motion in motions[:_MOST_LINES]:
        yield f"- {describe(motion)}"
    if rest := sum(motion.count for motion in motions[_MOST_LINES:]):
        yield f"- and {rest:,} more, which --json lists"


def describe(motion: Motion) -> str:
    """A free motion as a clause."""
    agents = some_of(motion.agents)
    words = groupby((name.split() for name in motion.coordinates), key=lambda pair: pair[0])
    axes = "; ".join(f"{field} {', '.join(axis for _, axis in own)}" for field, own in words)
    if motion.kind == "together":
        return f"{agents} shift together in {axes}"
    if motion.kind == "alone":
        return f"{agents}{', each alone,' * (len(motion.agents) > 1)} can change {axes}"
    if motion.kind == "turn":
        return f"the shape of {agents} turns about {counted(motion.count, 'axis', 'axes')}"
    if motion.kind == "scale":
        return f"the shape of {agents} grows or shrinks"
    return f"{counted(motion.count, 'motion')} of {agents} with no simple name, such as bending"


def _parts(design: Design) -> Iterator[str]:
    if len(design.parts) == 1:
        yield "The edges connect every agent."
        return
    yield f"No edge joins these {len(design.parts):,} parts, so each goes its own way:"
    for part in design.parts[:_MOST_LINES]:
        yield f"- {some_of(part)}"
    if len(design.parts) > _MOST_LINES:
        yield f"- and {len(design.parts) - _MOST_LINES:,} more, which --json lists"


def _strandings(design: Design) -> Iterator[str]:
    if not design.strandings:
        return
    yield "An edge that goes round each of these would keep the rest together:"
    for found in design.strandings[:_MOST_LINES]:
        yield f"- losing {found.agent} strands {some_of(found.stranded, count=found.count)}"
    if len(design.strandings) > _MOST_LINES:
        yield f"- and {len(design.strandings) - _MOST_LINES:,} more, which --json lists"


def _frames(scenario: Scenario, design: Design) -> Iterator[str]:
    agents = scenario.agents
    flying = [
        part
        for part in design.frames
        if any(agents[name].vehicle and not agents[name].pinned for name in part.agents)
    ]
    for part in flying[:_MOST_LINES]:
        drones = some_of([name for name in part.agents if not agents[name].pinned])
        if part.refusal:
            if not any(agents[name].pinned for name in part.agents):
                yield f"It does not apply to {drones}, with no target to follow."
                continue
            yield (
                f"It does not apply to {drones}, so delay costs accuracy when a target turns: "
                f"{part.refusal}."
            )
            continue
        assert part.target is not None
        target = agents[part.target]
        yield (
            f"It applies to {drones}: the course of {target.name} is relayed over "
            f"{counted(part.hops, 'hop')}{', and the shape turns with it' * target.turns}."
        )
        if (trail := advised_trail(scenario, part)) and target.trail < trail:
            yield (
                f"{target.name} has a pilot, so followers must guess its next move. With "
                f"`trail: {trail:g}` they would keep their shape round where it was {trail:g} s "
                "before; leave it room to stop and turn in that time."
            )
    if len(flying) > _MOST_LINES:
        yield f"--json lists {counted(len(flying) - _MOST_LINES, 'more part')}."


def _speed(scenario: Scenario, design: Design) -> Iterator[str]:
    if design.lambda_2 and design.lambda_max:
        yield (
            f"lambda_2 = {design.lambda_2:.4g} and lambda_max = {design.lambda_max:.4g}. Settling "
            f"time grows with their ratio, {design.lambda_max / design.lambda_2:.3g}; edges "
            "between distant agents raise lambda_2."
        )
    if design.rates is None:
        return
    slowest, fastest = design.rates
    if not slowest:
        yield "No edge pulls on an agent that can move."
    elif fastest < 2 - 1e-9:
        kept = max(abs(1 - slowest), abs(1 - fastest), 0.1)
        updates = math.ceil(math.log(0.1) / math.log(min(kept, 1 - 1e-15)))
        rate = min(a.flight.update_rate for a in scenario.agents.values() if not a.pinned)
        yield (
            f"With this step and no delay, the slowest error near the end shrinks tenfold every "
            f"{counted(updates, 'update')}: {_duration(updates / rate)} at {rate:g} Hz. Delay and "
            "speed limits add to that."
        )


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds:.3g} s"


def _is(count: int) -> str:
    return "is" if count == 1 else "are"
