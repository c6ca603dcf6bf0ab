"""The lag that a vehicle has shown behind its commands."""

import math

_EXCITED = 1.0  # m²/s³ of acceleration, squared and summed, that it takes to tell.


class ResponseFit:
    """Least squares for τ and a steady wind w in command − v = τ v̇ − w, on the level axes.

    Level vectors are complex numbers here.
    """

    def __init__(self) -> None:
        self._seconds = self._squares = self._products = 0.0
        self._accelerations = self._shortfalls = 0j

    @property
    def response_time(self) -> float:
        """τ in seconds; NaN until the vehicle has manoeuvred."""
        mean = self._accelerations / (self._seconds or 1.0)
        if (spread := self._squares - (mean * self._accelerations.conjugate()).real) < _EXCITED:
            return math.nan
        return max((self._products - (mean * self._shortfalls.conjugate()).real) / spread, 0.0)

    def add(self, shortfall: complex, change: complex, dt: float) -> None:
        """Take in command − v, and the change of v over ``dt``."""
        self._seconds += dt
        self._accelerations += change
        self._shortfalls += shortfall * dt
        self._squares += abs(change) ** 2 / dt
        self._products += (change * shortfall.conjugate()).real
