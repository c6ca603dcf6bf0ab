"""A sheaf and a step as the flat arrays that the compiled kernel reads.

For quadratic and bearing edges an update is affine, so the maps, the weight and the step fold
into one *term* for the agent's own state and one for each neighbour's:
x_i += bias_i + Σ coupling · (the state that the term reads). The ends of the other, *curved*
edges follow the terms, and keep their maps. An inbox holds the sender's whole state, to be
restricted on use, which comes to the same as restricting it before it is sent.
"""

import numpy as np

from sheaf_coordination.diffusion.rules import step_matrices
from sheaf_coordination.diffusion.simulator import kernel
from sheaf_coordination.diffusion.simulator.engine import Samples
from sheaf_coordination.diffusion.simulator.events import Events
from sheaf_coordination.diffusion.simulator.schedules import Schedule
from sheaf_coordination.diffusion.steps import Step
from sheaf_coordination.errors import InputError
from sheaf_coordination.sheaf.cellular import Sheaf
from sheaf_coordination.sheaf.linalg.batches import LINEAR, Batch, linear_stiffness
from sheaf_coordination.sheaf.linalg.blocks import (
    Blocks,
    Index,
    alike,
    spans,
    starts_of,
    transposed,
)
from sheaf_coordination.sheaf.potentials import Distance, LogCosh, PseudoHuber
from sheaf_coordination.values import Array

_KINDS: dict[type | None, int] = {
    PseudoHuber: kernel.PSEUDO_HUBER,
    LogCosh: kernel.LOG_COSH,
    Distance: kernel.DISTANCE,
}
_WIDEST_UNROLLED = 8
_FEWEST_UNROLLED = 16
"""Fewer agents would not repay the seconds that it takes to compile for their size of stalk."""
_MOST_NUMBERS = 2**28
_ALWAYS_FRESH = 2**62


class Packed:
    """Read only, so that trials share it."""

    def __init__(self, sheaf: Sheaf, step: Step) -> None:
        layout = self.layout = sheaf.layout
        agents, dims, owner = len(layout.dims), layout.dims, layout.owner
        sender = owner[np.arange(len(owner)) ^ 1]
        kinds = np.full(len(layout.edge_dims), -1)
        for batch in sheaf.potential.batches:
            kinds[batch.edges] = _KINDS.get(batch.kind, -1)
        kinds = np.repeat(kinds, 2)
        self._used = layout.pulled & layout.moves[owner]
        ends = np.flatnonzero(self._used)
        ends = ends[np.argsort(owner[ends], kind="stable")]
        linear, curved = ends[kinds[ends] < 0], ends[kinds[ends] >= 0]

        first_term = starts_of(1 + np.bincount(owner[linear], minlength=agents))
        terms = int(first_term[-1])
        self._own_term = first_term[:-1]
        self._term_of = np.full(len(owner), -1)
        self._term_of[linear] = np.arange(len(linear)) + owner[linear] + 1
        self._term_of[curved] = terms + np.arange(len(curved))
        self._reads = np.empty(terms + len(curved), np.int64)
        self._reads[self._own_term] = np.arange(agents)
        self._reader = self._reads.copy()
        self._reads[self._term_of[ends]] = sender[ends]
        self._reader[self._term_of[ends]] = owner[ends]

        self._steps = step_matrices(sheaf, step)
        self._couplings = Blocks.zeros(
            np.repeat(dims, np.diff(first_term)), dims[self._reads[:terms]]
        )
        self._bias = Blocks.zeros(dims, np.ones_like(dims))
        sizes, mine, theirs = layout.maps.rows[curved], dims[owner[curved]], dims[sender[curved]]
        self._numbers = Blocks.zeros(np.ones_like(sizes), 3 + sizes * (1 + 2 * mine + theirs))
        for batch in sheaf.potential.batches:
            self._pack(batch, terms)

        unrolled = dims.min() == dims.max() <= _WIDEST_UNROLLED and agents >= _FEWEST_UNROLLED
        self.width = (0,) * int(dims[0] if unrolled else 1)
        self.model = (
            layout.starts.astype(np.uint32),
            np.bincount(owner, minlength=agents),
            self._bias.data,
            dims[self._reads].astype(np.uint32),
            self._couplings.data,
            first_term.astype(np.uint32),
            self._couplings.starts[first_term],
            self._term_of,
            sender,
        )
        curves = (
            starts_of(np.bincount(owner[curved], minlength=agents)),
            np.stack([kinds[curved], sizes, theirs, self._numbers.starts[:-1]], axis=1),
            self._numbers.data,
        )
        self.curves = curves if len(curved) else None

    def inboxes(self, schedule: Schedule, x: Array) -> tuple:
        """One trial's memory: the state, its last ``depth`` broadcasts, and each end's inbox.

        With no link every neighbour hears the same, so terms read the last broadcast itself.
        A term's *clock* is where ``heard_at`` has the tick of the state that it reads.
        """
        layout, reads = self.layout, self._reads
        agents, depth = len(layout.dims), 1 + schedule.delay + schedule.jitter
        if len(x) * (1 + depth) > _MOST_NUMBERS:
            problem = "the messages in flight would take over 2 GB; shorten it or use fewer agents"
            raise InputError(problem, "delay")
        heard_at = np.where(layout.moves, 0, _ALWAYS_FRESH)
        memory, slots, clocks = np.tile(x, 1 + depth), len(x) + layout.starts[reads], reads.copy()
        if schedule.has_link:
            slots = len(memory) + starts_of(layout.dims[reads])[:-1]
            memory = np.concatenate([memory, x[spans(layout.starts[reads], layout.dims[reads])]])
            clocks = agents + np.arange(len(reads))
            heard_at = np.concatenate([heard_at, heard_at[reads]])
        slots[self._own_term], clocks[self._own_term] = layout.starts[:-1], len(heard_at)
        heard_at = np.append(heard_at, _ALWAYS_FRESH)
        first_reader = starts_of(np.bincount(clocks, minlength=len(heard_at)))
        readers = self._reader[np.argsort(clocks, kind="stable")]
        ages = clocks, heard_at, first_reader, readers, np.full(agents, -1)
        return (memory, slots.astype(np.uint32), *ages, np.zeros(3, np.int64), depth)

    def _pack(self, batch: Batch, terms: int) -> None:
        layout, stacked = self.layout, batch.stacked
        offsets = getattr(stacked, "offset", np.zeros(batch.coordinates.shape))[:, :, None]
        weights = linear_stiffness(batch) if batch.kind in LINEAR else None
        for side, sign in enumerate((1.0, -1.0)):
            members = np.flatnonzero(self._used[2 * batch.edges + side])
            all_ends = 2 * batch.edges[members] + side
            for group in alike(layout.maps.columns[all_ends], layout.maps.columns[all_ends ^ 1]):
                which, ends = members[group], all_ends[group]
                agents = layout.owner[ends]
                own = sign * layout.unit_maps.take(ends)
                other = -sign * layout.unit_maps.take(ends ^ 1)
                push = -self._steps.take(agents) @ transposed(own)
                if weights is not None:
                    push = push @ weights[which]
                    self._couplings.put(self._term_of[ends], push @ other)
                    self._couplings.add(self._own_term[agents], push @ own)
                    self._bias.add(agents, -push @ offsets[which])
                    continue
                if batch.kind is Distance:
                    keys = [0 * stacked.weight, stacked.weight, stacked.distance]
                else:
                    keys = [stacked.floor, stacked.weight, stacked.scale]
                rows = np.concatenate([offsets[which], own, other], axis=2)
                parts = [np.hstack(keys)[which], rows, transposed(push)]
                flat = np.hstack([part.reshape(len(ends), -1) for part in parts])
                self._numbers.put(self._term_of[ends] - terms, flat[:, None, :])


class KernelEngine:
    """The engine that runs the compiled kernel on a packed sheaf."""

    def __init__(self, packed: Packed, schedule: Schedule, x: Array) -> None:
        self._packed, self._inboxes, self._dim = packed, packed.inboxes(schedule, x), len(x)

    def play(self, events: Events, stops: Index) -> Samples:
        """Run the next stretch, taking a sample once each of ``stops`` of its ticks are done."""
        samples = Samples.blank(stops, self._dim)
        kernel.play(
            self._packed.width,
            self._packed.model,
            self._packed.curves,
            self._inboxes,
            (events.first, events.starts, events.who, events.mail_starts, events.mail),
            stops,
            (samples.states, samples.counts, samples.moved),
        )
        return samples
