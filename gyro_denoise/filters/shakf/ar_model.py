"""An AR(3) model with a constant, identified online by recursive least squares.

    z[k] = a1 z[k-1] + a2 z[k-2] + a3 z[k-3] + c + e[k]

It is fitted to (z - origin) / scale, which makes it independent of units.
"""

from gyro_denoise.kernel import zeros

_PRIOR_VARIANCE = 1e4


class ArFit:
    def __init__(self) -> None:
        self.theta = zeros(4)  # a1, a2, a3, c
        self._p = zeros(4, 4)
        self._h = zeros(4)  # the last three samples, then 1
        self._ph = zeros(4)  # room for P h
        self.start(0.0, 1.0)

    def start(self, origin: float, scale: float) -> None:
        self.origin, self._scale = origin, scale
        self.lags = 0  # how much of h is filled
        self.count, self._squared_error = 0, 0.0
        for i in range(4):
            self.theta[i], self._h[i] = 0.0, 1.0
            for j in range(4):
                self._p[i][j] = _PRIOR_VARIANCE if i == j else 0.0

    def copy_from(self, other: "ArFit") -> None:
        self.origin, self._scale, self.lags = other.origin, other._scale, other.lags
        self.count, self._squared_error = other.count, other._squared_error
        for i in range(4):
            self.theta[i], self._h[i] = other.theta[i], other._h[i]
            for j in range(4):
                self._p[i][j] = other._p[i][j]

    def update(self, rate: float) -> None:
        """One step of least squares without forgetting."""
        z, h, p, ph = (rate - self.origin) / self._scale, self._h, self._p, self._ph
        if self.lags == 3:
            error, spread = z, 1.0  # e = z - h'θ and 1 + h'Ph
            for i in range(4):
                ph[i] = 0.0
                for j in range(4):
                    ph[i] += p[i][j] * h[j]
                error -= h[i] * self.theta[i]
                spread += h[i] * ph[i]
            weight = 1.0 / spread
            for i in range(4):
                self.theta[i] += ph[i] * error * weight  # θ += P h e / (1 + h'Ph)
                for j in range(4):
                    p[i][j] -= ph[i] * ph[j] * weight  # P -= P h h'P / (1 + h'Ph)
            self._squared_error += error * error * weight
            self.count += 1
        self.lags = min(self.lags + 1, 3)
        h[2], h[1], h[0] = h[1], h[0], z

    def residual_variance(self) -> float:
        """σe², in the units of the rate squared."""
        return self._squared_error / max(self.count - 4, 1) * self._scale * self._scale

    def is_stable(self) -> bool:
        """Whether every root of the AR polynomial lies inside the unit circle (Jury's test)."""
        a1, a2, a3 = self.theta[0], self.theta[1], self.theta[2]
        return a1 + a2 + a3 < 1.0 and a2 - a1 - a3 < 1.0 and abs(a2 + a1 * a3) < 1.0 - a3 * a3

    def process_mean(self) -> float:
        """The mean that a stable fit implies, in the units of the rate: c / (1 - Σa)."""
        theta = self.theta
        return self.origin + self._scale * theta[3] / (1.0 - theta[0] - theta[1] - theta[2])
