"""The compiled tick loop. ``packing`` describes the arrays that it reads.

Indices are unsigned wherever that is cheap, which spares Numba's test for negative ones.
"""

import math
from typing import Any

import numpy as np

from sheaf_coordination.diffusion.simulator.jit import compiled, prefetch, registers

PSEUDO_HUBER, LOG_COSH, DISTANCE = range(3)

_CACHED = 2**19
"""More couplings than this spill out of the cache, and are then fetched ahead of their use."""
_AHEAD = 6


@compiled
def play(
    width: tuple[int, ...],
    model: Any,
    curves: Any,
    inboxes: Any,
    events: Any,
    stops: Any,
    samples: Any,
) -> None:
    """Run a stretch of ticks, touching only the agents that are due.

    A tuple's length is part of its type, so where every stalk has ``len(width)`` > 1 coordinates,
    this is compiled for that size and its inner loops unroll. ``curves`` may be None.
    """
    starts, degrees, bias, term_dims, couplings, first_term, first_coupling = model[:7]
    memory, slots, _, heard_at, first_reader, readers, updated_at, totals, depth = inboxes
    first, event_starts, who, mail_starts, mail = events
    states, counts, moved = samples
    size, fixed = len(bias), len(width) > 1
    change = registers(width) if fixed else np.empty(size)
    if curves is not None:
        first_curved, curved, numbers = curves
        pulled, y = np.empty(size), np.empty(np.max(curved[:, 1]))
    updates, messages, bound = totals
    begin = 0
    for row in range(len(stops)):
        for k in range(begin, stops[row]):
            tick, square, bucket = first + k, 0.0, np.uint32(2 * k)
            for event in range(event_starts[bucket], event_starts[bucket + 1]):
                if len(couplings) > _CACHED and event + 2 * _AHEAD < len(who):
                    later, soon = who[event + 2 * _AHEAD], who[event + _AHEAD]
                    prefetch(slots, first_term[later])
                    for at in range(first_coupling[soon], first_coupling[soon + 1], 8):
                        prefetch(couplings, at)
                    for index in range(first_term[soon], first_term[soon + 1]):
                        prefetch(memory, slots[np.uint32(index)])
                agent = who[np.uint32(event)]
                own = starts[agent]
                dim = len(width) if fixed else np.int64(starts[agent + 1]) - own
                for r in range(dim):
                    change[r] = bias[own + r]
                at = first_coupling[agent]
                for index in range(first_term[agent], first_term[agent + 1]):
                    term = np.uint32(index)
                    other = len(width) if fixed else np.int64(term_dims[term])
                    slot = slots[term]
                    for r in range(dim):
                        total = 0.0
                        for c in range(other):
                            total += couplings[np.uint64(at + r * other + c)] * memory[slot + c]
                        change[r] += total
                    at += dim * other
                if curves is not None:
                    pulled[:dim] = 0.0
                    for end in range(first_curved[agent], first_curved[agent + 1]):
                        inbox = first_term[-1] + end
                        _pull(curved, end, numbers, memory, own, dim, slots[inbox], y, pulled)
                    for r in range(dim):
                        change[r] += pulled[r]
                for r in range(dim):
                    memory[own + r] += change[r]
                    square += change[r] * change[r]
                bound = max(bound, tick - updated_at[agent] - 1)
                updated_at[agent] = tick
                updates += 1
            moved[np.uint32(k)] = square
            sent = size * (1 + (tick % depth if depth > 1 else 0))
            for event in range(event_starts[bucket + 1], event_starts[bucket + 2]):
                agent = who[np.uint32(event)]
                own = starts[agent]
                for r in range(len(width) if fixed else np.int64(starts[agent + 1]) - own):
                    memory[np.uint64(sent + own + r)] = memory[own + r]
                if tick - heard_at[agent] > bound:
                    bound = max(
                        bound, _age_used(agent, heard_at, first_reader, readers, updated_at)
                    )
                heard_at[agent] = max(heard_at[agent], tick + 1)
                messages += degrees[agent]
            if len(mail_starts):
                letters = mail[mail_starts[k] : mail_starts[k + 1]]
                bound = max(bound, _deliver(model, inboxes, letters))
        for clock in range(len(heard_at)):
            if first + stops[row] - 1 - heard_at[clock] > bound:
                bound = max(bound, _age_used(clock, heard_at, first_reader, readers, updated_at))
        for r in range(size):
            states[row, r] = memory[r]
        counts[row, 0], counts[row, 1], counts[row, 2] = updates, messages, bound
        begin = stops[row]
    totals[0], totals[1], totals[2] = updates, messages, bound


@compiled
def _age_used(clock: int, heard_at: Any, first_reader: Any, readers: Any, updated_at: Any) -> int:
    """The greatest age at which a held message has been used.

    Asking this only as an old message is replaced, and at samples, keeps it out of every update.
    """
    age = 0
    for reader in range(first_reader[clock], first_reader[clock + 1]):
        age = max(age, updated_at[readers[reader]] - heard_at[clock])
    return age


@compiled
def _deliver(model: Any, inboxes: Any, mail: Any) -> int:
    """Copy each message that was not overtaken from the past broadcasts into its inbox.

    Returns the greatest age at which those that they replace were used.
    """
    starts, _, bias, term_dims, _, _, _, term_of_end, sender_of_end = model
    memory, slots, clocks, heard_at, first_reader, readers, updated_at, _, depth = inboxes
    age = 0
    for letter in range(len(mail)):
        end, posted = mail[letter, 0], mail[letter, 1]
        term = term_of_end[end]
        if term >= 0 and posted + 1 > heard_at[clocks[term]]:
            age = max(age, _age_used(clocks[term], heard_at, first_reader, readers, updated_at))
            heard_at[clocks[term]] = posted + 1
            source = len(bias) * (1 + posted % depth) + starts[sender_of_end[end]]
            for c in range(np.int64(term_dims[term])):
                memory[slots[term] + c] = memory[source + c]
    return age


@compiled
def _pull(
    curved: Any, end: int, numbers: Any, x: Any, own: int, dim: int, slot: int, y: Any, change: Any
) -> None:
    """Add one nonlinear edge's -S Fᵀ∇U(y) to ``change``."""
    kind, size, other, at = curved[end, 0], curved[end, 1], curved[end, 2], curved[end, 3]
    floor, weight, scale = numbers[at], numbers[at + 1], numbers[at + 2]
    at += 3
    square = 0.0
    for r in range(size):
        total = -numbers[at]
        for c in range(dim):
            total += numbers[np.uint64(at + 1 + c)] * x[np.uint64(own + c)]
        for c in range(other):
            total += numbers[np.uint64(at + 1 + dim + c)] * x[np.uint64(slot + c)]
        y[r] = total
        square += total * total
        at += 1 + dim + other
    stiffness = 0.0
    if kind == PSEUDO_HUBER:
        stiffness = floor + weight / math.sqrt(1 + square / (scale * scale))
    elif kind == DISTANCE:
        if square == 0:
            y[0], stiffness = -scale, weight
        else:
            stiffness = weight * (1 - scale / math.sqrt(square))
    for r in range(size):
        if kind == LOG_COSH:
            force = floor * y[r] + weight * scale * math.tanh(y[r] / scale)
        else:
            force = stiffness * y[r]
        for c in range(dim):
            change[c] += numbers[np.uint64(at + c)] * force
        at += dim
