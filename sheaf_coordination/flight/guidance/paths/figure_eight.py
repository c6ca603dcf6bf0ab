"""A figure of eight whose curvature is a sine of the distance flown."""

import cmath
import itertools
import math

import numpy as np

from sheaf_coordination.errors import InputError
from sheaf_coordination.flight.guidance.paths.pace import Pace, PacedPath, Stretch
from sheaf_coordination.flight.model.motion import Vector
from sheaf_coordination.values import number

_SWING = 2.404825557695773  # The first zero of the Bessel function J₀, for which the curve closes.
_STRETCHES = 32
_SAMPLES = 4  # In each stretch.
_HARMONICS = 12


class FigureEight(PacedPath):
    """A level eight that starts at its crossing, along the target's velocity, or east from rest.

    Its curvature is sin(2π s / lap) / ``radius``, so it turns left first, or right if the radius
    is negative. A lap is 15.1 radii long. ``progress`` is the share of the lap that is done.
    """

    def __init__(self, radius: float, speed: float = 1.0) -> None:
        super().__init__()
        self.radius = number(radius, "radius")
        if abs(self.radius) < 0.01:
            raise InputError("is too small; give metres, negative to turn right first", "radius")
        self.speed = number(speed, "speed", above=0.0)

    def _plan(self, position: Vector, velocity: Vector) -> Pace:
        lap, done = math.tau * _SWING * abs(self.radius), self._progress % 1.0
        swing, count = math.copysign(_SWING, self.radius), _STRETCHES * _SAMPLES
        # Three samples beyond each end keep the differences central all round the lap.
        phases = math.tau * (done + np.arange(-3, count + 4) / count)
        headings = swing * (math.cos(math.tau * done) - np.cos(phases))
        tangents = np.exp(1j * (math.atan2(velocity[1], velocity[0] + 0.0) + headings))
        rows = np.column_stack([tangents.real, tangents.imag])
        caps, pushes = self._limits.on_curve(rows, lap / count, self.speed)
        series = np.fft.fft(tangents[3 : count + 3]) / count
        terms = [
            (1j * math.tau * n / lap, complex(series[n]))
            for n in range(-_HARMONICS, _HARMONICS + 1)
            if n
        ]

        def curve(distance: float) -> tuple[Vector, Vector]:
            moved = tangent = 0j
            for frequency, size in terms:
                term = size * cmath.exp(frequency * distance)
                moved, tangent = moved + (term - size) / frequency, tangent + term
            x = min(distance / levelling, 1.0)
            risen = slope * levelling * (x - x**3 + x**4 / 2)
            there = (position[0] + moved.real, position[1] + moved.imag, position[2] + risen)
            return there, (tangent.real, tangent.imag, slope * (1 - 3 * x**2 + 2 * x**3))

        def stretch(k: int) -> Stretch:
            first = 3 + k % _STRETCHES * _SAMPLES
            span, length = slice(first, first + _SAMPLES + 1), lap / _STRETCHES
            cap, push = float(caps[span].min()), float(pushes[span].min())
            share = (done + k / _STRETCHES) % 1.0
            return Stretch(curve, k * length, length, cap, push, share, 1.0 / lap)

        # A target that is climbing levels off in the first metres.
        speed = math.hypot(velocity[0], velocity[1])
        slope = velocity[2] / speed if speed > 0.1 * abs(velocity[2]) else 0.0
        levelling = max(speed, 1e-3) * (2.0 + 2.0 * abs(velocity[2]) / self._limits.pushing)
        return Pace(map(stretch, itertools.count()), self.speed, speed, self._limits.pushing)
