"""A velocity for vehicles that report only where they are."""

import math
import statistics
from collections import deque

from sheaf_coordination.flight.model.motion import ZERO, Vector, along

_SHORTEST = 0.04  # Seconds between samples. Over less, jitter in the stamps would swamp them.
_LONGEST = 1.0
_WINDOW = 1.2  # Seconds of samples that may be fitted, however noisy they are.
_SCATTER = 0.15  # The m/s of noise on each axis that the window is chosen to leave.
_JUMP = 0.1  # Metres off the line, beyond what noise explains.
_FEWEST = 3


class VelocityEstimate:
    """The slope of a line through the last positions: as few as their noise allows.

    The noise is measured from second differences. A step that it cannot explain moves the line
    and not its slope, since a speed that explained an estimator's jump would hide the jump.
    """

    def __init__(self) -> None:
        self._samples: deque[tuple[float, Vector]] = deque(maxlen=round(_WINDOW / _SHORTEST))
        self._bends: deque[float] = deque(maxlen=150)
        self._velocity = ZERO
        self._jumped = False

    def velocity(self, position: Vector, stamp: float) -> Vector:
        """The m/s after this position, in metres, at this stamp, in seconds."""
        samples = self._samples
        dt = stamp - samples[-1][0] if samples else math.inf
        if not math.isfinite(sum(position)) or 0.0 <= dt < _SHORTEST:
            return self._velocity
        if not 0.0 < dt <= _LONGEST:
            samples.clear()
        elif len(samples) >= 2:
            self._note_bend(position, dt)
        noise = self._noise()
        if len(samples) >= _FEWEST:
            step = along(position, along(samples[-1][1], self._velocity, dt), -1.0)
            # Two jumps running are a change of speed.
            self._jumped = not self._jumped and math.hypot(*step) > _JUMP + 6 * noise
            if self._jumped:
                for index, (then, there) in enumerate(list(samples)):
                    samples[index] = then, along(there, step, 1.0)
        samples.append((stamp, position))
        self._velocity = self._slope(noise) if len(samples) >= _FEWEST else ZERO
        return self._velocity

    def _note_bend(self, position: Vector, dt: float) -> None:
        """How far off the line of the two before it this sample is, in units of one's noise."""
        (first, a), (second, b) = self._samples[-2], self._samples[-1]
        ratio = dt / (second - first)
        spread = math.hypot(1, 1 + ratio, ratio)
        for p, q, r in zip(a, b, position, strict=True):
            self._bends.append(abs(r - q - ratio * (q - p)) / spread)

    def _noise(self) -> float:
        """The standard deviation of each axis, on the high side while samples are few."""
        if not self._bends:
            return 0.0
        return statistics.median(self._bends) / 0.6745 * (1 + 2 / math.sqrt(len(self._bends)))

    def _slope(self, noise: float) -> Vector:
        """Σ (t - t̄) p / Σ (t - t̄)², whose variance is noise² / Σ (t - t̄)²."""
        newest, needed = self._samples[-1][0], (noise / _SCATTER) ** 2
        count, times, squares, spread = 0, 0.0, 0.0, 0.0
        sums = moments = ZERO
        for stamp, position in reversed(self._samples):
            t = stamp - newest
            count, times, squares = count + 1, times + t, squares + t * t
            sums, moments = along(sums, position, 1.0), along(moments, position, t)
            spread = squares - times * times / count
            if count >= _FEWEST and (spread >= needed or -t >= _WINDOW):
                needed = spread
                break
        # While there are too few samples for their noise, the slope is shrunk towards zero.
        return along(ZERO, along(moments, sums, -times / count), 1 / max(spread, needed))
