"""A target's course: a uniform cubic B-spline that reaches some seconds ahead."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sheaf_coordination.flight.model.motion import ZERO, Vector, along

MOST_KNOTS = 64


class CoursePoint(NamedTuple):
    """c, ċ and c̈ in ``map``, and the heading with its two derivatives, in radians."""

    position: Vector
    velocity: Vector = ZERO
    acceleration: Vector = ZERO
    heading: float = 0.0
    turn_rate: float = 0.0
    turn_acceleration: float = 0.0


class Course(NamedTuple):
    """Its second knot belongs to the time ``start``, and the others follow ``spacing`` s apart.

    Past its last knots it slows to a stop, in the same place for everyone who holds it.
    """

    start: float
    spacing: float
    braking: float
    """The m/s² at which it stops."""
    width: int
    """Numbers a knot: x, y, z, and the heading if the shape turns."""
    knots: Sequence[float]

    @property
    def end(self) -> float:
        """When it runs out."""
        return self.start + (len(self.knots) // self.width - 3) * self.spacing

    def at(self, time: float) -> CoursePoint:
        """Where the target is then, and how it moves."""
        start, spacing, braking, width, knots = self
        last = len(knots) // width - 3
        place = (time - start) / spacing
        if place <= last:
            index = int(place - 1e-9) if place > 0 else 0
            return self._within(index, place - index if place > -1 else -1.0)
        position, velocity, _, heading, turn_rate, _ = self._within(last - 1, 1.0)
        stopping = max(math.hypot(*velocity) / braking, 0.5)
        pace = max(1 - (place - last) * spacing / stopping, 0.0)
        travel, slowing = stopping * (1 - pace * pace) / 2, -(pace > 0) / stopping
        return CoursePoint(
            along(position, velocity, travel),
            along(ZERO, velocity, pace),
            along(ZERO, velocity, slowing),
            heading + turn_rate * travel,
            turn_rate * pace,
            turn_rate * slowing,
        )

    def numbers(self) -> list[float]:
        """What ``read_course`` takes."""
        return [self.start, self.spacing, self.braking, float(self.width), *self.knots]

    def _within(self, index: int, u: float) -> CoursePoint:
        _, spacing, _, width, knots = self
        first, rows = index * width, []
        for axis in range(first, first + width):
            a, b, c, d = knots[axis : axis + 4 * width : width]
            slope, bend, jerk = (c - a) / 2, a - 2 * b + c, d - a + 3 * (b - c)
            rows.append(
                (
                    b + bend / 6 + u * (slope + u * (bend / 2 + u * jerk / 6)),
                    (slope + u * (bend + u * jerk / 2)) / spacing,
                    (bend + u * jerk) / (spacing * spacing),
                )
            )
        x, y, z = rows[:3]
        turning = rows[3] if width > 3 else ()
        return CoursePoint((x[0], y[0], z[0]), (x[1], y[1], z[1]), (x[2], y[2], z[2]), *turning)


def fit_course(
    samples: Sequence[Sequence[float]], start: float, spacing: float, braking: float, width: int
) -> Course:
    """The course through samples of x, y, z and heading, of which the third is at ``start``.

    Positions are met to fourth order in ``spacing``. The heading is left smoothed, since every
    kink in it would jerk the outer drones.
    """
    knots: list[float] = []
    for a, b, c in zip(samples, samples[1:], samples[2:], strict=False):
        knots += (
            (8 * b[0] - a[0] - c[0]) / 6,
            (8 * b[1] - a[1] - c[1]) / 6,
            (8 * b[2] - a[2] - c[2]) / 6,
            *b[3:width],
        )
    return Course(start, spacing, braking, width, knots)


def read_course(numbers: Sequence[float], clock_offset: float) -> Course | None:
    """A neighbour's course, on our own clock; None if the numbers are no course."""
    if len(numbers) < 4:
        return None
    start, spacing, braking, width = numbers[:4]
    if width not in (3, 4) or spacing < 0.01 or braking < 1e-6:
        return None
    count, rest = divmod(len(numbers) - 4, int(width))
    if rest or not 4 <= count <= MOST_KNOTS:
        return None
    return Course(start + clock_offset, spacing, braking, int(width), numbers[4:])
