"""A Kalman filter that takes one row at a time. Its state begins with the gyro's biases.

Every step leaves the covariance exactly symmetric, because nothing would ever damp a difference
between its two halves.
"""

from gyro_denoise.kernel import zeros

_ROOM = 24  # for states. Loops run along a whole row, which is faster than along a part of it.


class Kalman:
    def __init__(self, size: int) -> None:
        self.size = size
        self.x = zeros(_ROOM)
        self.p = zeros(_ROOM, _ROOM)
        self.h = zeros(_ROOM)  # the row for the next step, which the caller fills in
        self.ph = zeros(_ROOM)  # P H', as `project` leaves it
        self.revocable = zeros(_ROOM)  # a part of x that a caller may undo; `reset` voids it

    def copy_from(self, other: "Kalman") -> None:
        """Take the first states of another filter. Columns beyond them come too, to no effect."""
        for i in range(self.size):
            self.x[i] = other.x[i]
            for j in range(_ROOM):
                self.p[i][j] = other.p[i][j]

    def reset(self, state: int, value: float, variance: float) -> None:
        """Begin one state anew, independent of the others."""
        for j in range(self.size):
            self.p[state][j] = self.p[j][state] = 0.0
        self.x[state], self.p[state][state], self.revocable[state] = value, variance, 0.0

    def select(self, state: int) -> None:
        """Make the row H pick out this state."""
        for j in range(_ROOM):
            self.h[j] = 0.0
        self.h[state] = 1.0

    def project(self) -> float:
        """Work out P H', for a row that is mostly zeros. Returns H P H'."""
        for j in range(_ROOM):
            self.ph[j] = 0.0
        for k in range(self.size):
            factor = self.h[k]
            if factor != 0.0:
                for j in range(_ROOM):
                    self.ph[j] += factor * self.p[k][j]
        variance = 0.0
        for j in range(self.size):
            variance += self.h[j] * self.ph[j]
        return variance

    def replace(self, state: int) -> None:
        """P = F P F', where F is the identity with H as this state's row."""
        variance = self.project()
        for j in range(self.size):
            self.p[state][j] = self.p[j][state] = self.ph[j]
        self.p[state][state] = variance

    def correct(self, innovation: float, variance: float) -> None:
        """One scalar measurement, after `project`. Its innovation has the variance H P H' + R."""
        inverse = 1.0 / variance
        for i in range(self.size):
            own = self.ph[i]
            self.x[i] += own * inverse * innovation  # x += K v
            if own != 0.0:  # Many states take no part.
                for j in range(_ROOM):
                    self.p[i][j] -= own * self.ph[j] * inverse  # P -= K H P

    def take_back(self, states: int, innovation: float, variance: float) -> None:
        """Undo part of `correct` for the first states, as in a Schmidt filter.

        H now holds d, the part of the gain to take back: x -= d v and P += d S d'.
        """
        for i in range(states):
            self.x[i] -= self.h[i] * innovation
            for j in range(states):
                self.p[i][j] += self.h[i] * self.h[j] * variance
