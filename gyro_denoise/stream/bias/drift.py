"""How one axis's bias goes on from rest to rest: five Kalman filters, weighted by likelihood.

    bias' = slope + coefficient · temperature' + walk        slope' = -slope / τ + noise

They differ in how lively the bias is. A steady gyro's bias is thereby held, and a warming one's is
carried on along its slope while the robot moves.
"""

import math

from gyro_denoise.kernel import zeros

_BIAS, _SLOPE, _COEFFICIENT = 0, 1, 2
MODELS = 5

# For a steady, a creeping, two wandering and a warming gyro, in units of `bias_drift_rad_s2`:
_ODDS = (0.905, 0.04, 0.025, 0.01, 0.02)
_SLOPE_STD = (0.0, 0.3, 0.0, 0.0, 2.0)
_WALK_S = (0.04, 0.2, 1.5, 9.0, 2.0)  # the bias's variance a second, in units squared
_SLOPE_S = 600.0  # τ, as long as a board takes to warm
_CHANGE_S = 300.0  # the mean time until a gyro changes from one kind to any
_MIXING_S = 2.0  # That is so rare that it need only be allowed for this often.

_COEFFICIENT_S_C = 10.0  # The unit of slope times this is a typical coefficient: 0.03 deg/s per °C.
_BEND_C = 30.0  # Over this many °C, the coefficient changes by its typical size.


def bell(v: float, variance: float) -> float:
    """The normal density, kept clear of underflow."""
    return math.exp(-min(0.5 * v * v / variance, 300.0)) / math.sqrt(2.0 * math.pi * variance)


class Drift:
    def __init__(self) -> None:
        self.weight = [_ODDS[m] for m in range(MODELS)]
        self._x = zeros(MODELS, 3)
        self._p = zeros(MODELS, 3, 3)
        self._unmixed_s = 0.0
        self._unit = 0.0  # of slope, at the last step
        self.warming = 0.0  # °C/s
        self.posterior = self.posterior_variance = 0.0  # of the bias, as `weigh` leaves them
        self._gain = zeros(3)  # room to work in
        self._share = zeros(MODELS)

    def recall(self, coefficient: float, deviation: float) -> None:
        """Take what an earlier run knew of the temperature coefficient."""
        for m in range(MODELS):
            self._x[m][_COEFFICIENT] = coefficient
            self._p[m][_COEFFICIENT][_COEFFICIENT] = deviation**2

    def coefficient(self) -> tuple[float, float]:
        """The temperature coefficient and its deviation, by the likeliest model."""
        best = 0
        for m in range(MODELS):
            best = m if self.weight[m] > self.weight[best] else best
        variance = abs(self._p[best][_COEFFICIENT][_COEFFICIENT])
        return self._x[best][_COEFFICIENT], math.sqrt(variance)

    def _mean_of(self, state: int) -> float:
        mean = 0.0
        for m in range(MODELS):
            mean += self.weight[m] * self._x[m][state]
        return mean

    def _variance_of(self, state: int) -> float:
        mean, variance = self._mean_of(state), 0.0
        for m in range(MODELS):
            variance += self.weight[m] * (
                self._p[m][state][state] + (self._x[m][state] - mean) ** 2
            )
        return variance

    def bias(self) -> float:
        return self._mean_of(_BIAS)

    def variance(self) -> float:
        return self._variance_of(_BIAS)

    def error_under(self, model: int, bias: float) -> float:
        """The mean square error of this bias, if that model is the true one."""
        return self._p[model][_BIAS][_BIAS] + (self._x[model][_BIAS] - bias) ** 2

    def widest(self) -> float:
        """The bias's variance under the liveliest model."""
        return self._p[MODELS - 1][_BIAS][_BIAS]

    def start(self, bias: float, variance: float, unit: float, steepest: float) -> None:
        """Begin anew from a measured bias. Any gyro may be warming, as fast as `steepest`."""
        coefficient, known = self._mean_of(_COEFFICIENT), self._variance_of(_COEFFICIENT)
        for m in range(MODELS):
            x, p, self.weight[m] = self._x[m], self._p[m], _ODDS[m]
            for i in range(3):
                p[i][0] = p[i][1] = p[i][2] = 0.0
            x[_BIAS], x[_SLOPE], x[_COEFFICIENT] = bias, 0.0, coefficient
            p[_BIAS][_BIAS] = variance
            p[_SLOPE][_SLOPE] = (_SLOPE_STD[m] * max(unit, steepest)) ** 2
            p[_COEFFICIENT][_COEFFICIENT] = known or (_COEFFICIENT_S_C * unit) ** 2

    def _mix(self, t: float) -> None:
        """Some weight changes hands, and brings the models' pooled state along."""
        moved, mean, x, p, share = (
            min(t / _CHANGE_S, 1.0),
            self._gain,
            self._x,
            self._p,
            self._share,
        )
        for i in range(3):
            mean[i] = self._mean_of(i)
        for m in range(MODELS):
            arriving = moved * _ODDS[m]
            share[m] = arriving / (arriving + (1.0 - moved) * self.weight[m])
        for i in range(3):
            for j in range(i + 1):
                pooled = 0.0
                for m in range(MODELS):
                    apart = (x[m][i] - mean[i]) * (x[m][j] - mean[j])
                    pooled += self.weight[m] * (p[m][i][j] + apart)
                for m in range(MODELS):
                    apart = (x[m][i] - mean[i]) * (x[m][j] - mean[j]) * (1.0 - share[m])
                    p[m][i][j] += share[m] * (pooled + apart - p[m][i][j])
                    p[m][j][i] = p[m][i][j]
        for m in range(MODELS):
            self.weight[m] += moved * (_ODDS[m] - self.weight[m])
            for i in range(3):
                x[m][i] += share[m] * (mean[i] - x[m][i])

    def advance(self, t: float, heat_c: float, unit: float, kick: float) -> None:
        """`t` seconds on, and `heat_c` warmer. `kick` is a further variance of the bias."""
        if t <= 0.0:
            return
        self._unmixed_s, self._unit = self._unmixed_s + t, unit
        if self._unmixed_s >= _MIXING_S:
            self._mix(self._unmixed_s)
            self._unmixed_s = 0.0
        for m in range(MODELS):
            x, p = self._x[m], self._p[m]
            kept = 1.0 / (1.0 + t / _SLOPE_S) if _SLOPE_STD[m] > 0.0 else 0.0
            p[_BIAS][_BIAS] += _WALK_S[m] * unit * unit * t + kick
            if kept == 0.0 and heat_c == 0.0 and p[_SLOPE][_SLOPE] == 0.0 and x[_SLOPE] == 0.0:
                continue
            x[_BIAS] += t * x[_SLOPE] + heat_c * x[_COEFFICIENT]
            x[_SLOPE] *= kept
            for j in range(3):  # P = F P F'
                p[_BIAS][j] += t * p[_SLOPE][j] + heat_c * p[_COEFFICIENT][j]
                p[_SLOPE][j] *= kept
            for j in range(3):
                p[j][_BIAS] += t * p[j][_SLOPE] + heat_c * p[j][_COEFFICIENT]
                p[j][_SLOPE] *= kept
            # A slope that is seen changes in proportion to itself, whatever the gyro's grade.
            lively = (_SLOPE_STD[m] * unit) ** 2 + _SLOPE_STD[m] * x[_SLOPE] ** 2
            p[_SLOPE][_SLOPE] += (1.0 - kept * kept) * lively
            p[_COEFFICIENT][_COEFFICIENT] += (_COEFFICIENT_S_C * unit) ** 2 * abs(heat_c) / _BEND_C

    def weigh(self, level: float, r: float, lag_s: float, limit: float, learn: bool) -> float:
        """Compare a level, of variance `r` and measured `lag_s` ago, with the forecast.

        Returns its probability density, with no forecast wider than the variance `limit`, and
        leaves the posterior that would follow if it were rest. That is only kept if `learn`.
        """
        by_slope, by_coefficient = -lag_s, -lag_s * self.warming  # H = [1, -lag, -lag temperature']
        total = density = first = second = 0.0
        origin = self._x[0][_BIAS]
        for m in range(MODELS):
            x, p, g = self._x[m], self._p[m], self._gain
            for j in range(3):
                g[j] = p[j][_BIAS] + by_slope * p[j][_SLOPE] + by_coefficient * p[j][_COEFFICIENT]
            forecast = max(g[_BIAS] + by_slope * g[_SLOPE] + by_coefficient * g[_COEFFICIENT], 0.0)
            v = level - x[_BIAS] - by_slope * x[_SLOPE] - by_coefficient * x[_COEFFICIENT]
            noise = r + _WALK_S[m] * self._unit**2 * lag_s  # The bias has walked on since.
            s = forecast + noise
            weight = self.weight[m] * bell(v, s)
            density += weight if forecast <= limit else self.weight[m] * bell(v, limit + noise)
            bias = x[_BIAS] + g[_BIAS] * v / s - origin
            total, first = total + weight, first + weight * bias
            second += weight * (bias * bias + max(p[_BIAS][_BIAS] - g[_BIAS] ** 2 / s, 0.0))
            if learn:
                self.weight[m] = weight
                for i in range(3):
                    x[i] += g[i] * v / s
                    for j in range(3):
                        p[i][j] -= g[i] * g[j] / (s * (1.0 + 1e-9))  # P must stay positive.
        for m in range(MODELS if learn else 0):
            self.weight[m] /= total
        self.posterior = origin + first / total
        self.posterior_variance = max(second / total - (first / total) ** 2, 1e-9 * r)
        return density
