"""The plain five-state Kalman filter: its model, its prediction and its update.

State: angle θ, rate ω, gyro bias, angular acceleration α, and the bias of its measurement.
Measurements: θ, ω + gyro bias, α + its bias. They are applied one at a time, so a missing one
is simply skipped.
"""

from gyro_denoise.kernel import zeros

# A sensor is named by the state that it measures. Its bias, if it has one, is the next state.
ANGLE, RATE, GYRO_BIAS, ACCEL, ACCEL_BIAS, STATES = 0, 1, 2, 3, 4, 5


class Model:
    def __init__(self) -> None:
        self.x = zeros(STATES)
        self.p = zeros(STATES, STATES)
        self._ph = zeros(STATES)  # room for P H'

    def predict(self, t: float, jerk_density: float, bias_density: float) -> None:
        """x = A x and P = A P A' + Q, over `t` seconds. The densities are of power."""
        x, p, half_t2 = self.x, self.p, 0.5 * t * t
        x[ANGLE] += t * x[RATE] + half_t2 * x[ACCEL]
        x[RATE] += t * x[ACCEL]
        for i in range(STATES):
            p[ANGLE][i] += t * p[RATE][i] + half_t2 * p[ACCEL][i]
            p[RATE][i] += t * p[ACCEL][i]
        for i in range(STATES):
            p[i][ANGLE] += t * p[i][RATE] + half_t2 * p[i][ACCEL]
            p[i][RATE] += t * p[i][ACCEL]
        self.add_jerk(jerk_density * t, t)
        p[GYRO_BIAS][GYRO_BIAS] += bias_density * t
        p[ACCEL_BIAS][ACCEL_BIAS] += bias_density * t

    def add_jerk(self, variance: float, t: float) -> None:
        """P += Q, for white jerk that has moved α by this variance over the last t seconds."""
        p = self.p
        p[ANGLE][ANGLE] += variance * (t * t * t * t / 20.0)
        p[ANGLE][RATE] += variance * (t * t * t / 8.0)
        p[ANGLE][ACCEL] += variance * (t * t / 6.0)
        p[RATE][RATE] += variance * (t * t / 3.0)
        p[RATE][ACCEL] += variance * (t / 2.0)
        p[ACCEL][ACCEL] += variance
        for i in range(STATES):  # The upper triangle counts: rounding must not make P lopsided.
            for j in range(i):
                p[i][j] = p[j][i]

    def doubt_bias(self, sensor: int, variance: float) -> None:
        """Add to the variance of a sensor's bias. The sum of state and bias stays as well known."""
        for i in range(sensor, sensor + 2):
            for j in range(sensor, sensor + 2):
                self.p[i][j] += variance if i == j else -variance

    def expected(self, sensor: int) -> float:
        """H x: what the sensor should read."""
        return self.x[sensor] + (0.0 if sensor == ANGLE else self.x[sensor + 1])

    def correct(self, sensor: int, innovation: float, r: float) -> float:
        """Update with one sensor's reading. Returns H P H'."""
        ph = self._ph
        for i in range(STATES):
            ph[i] = self.p[i][sensor] + (0.0 if sensor == ANGLE else self.p[i][sensor + 1])
        predicted = max(ph[sensor] + (0.0 if sensor == ANGLE else ph[sensor + 1]), 0.0)
        inverse = 1.0 / (predicted + r)  # K = P H' / (H P H' + R)
        for i in range(STATES):
            self.x[i] += ph[i] * inverse * innovation
            for j in range(STATES):
                self.p[i][j] -= ph[i] * ph[j] * inverse  # P -= K H P
        return predicted


def probe(t: float, jerk_density: float, bias_density: float) -> list[list[list[float]]]:
    """The columns of A, Q and H that these steps amount to, found by feeding them unit vectors."""
    transition, process_noise, observation = [], [], []
    for state in range(STATES):
        model = Model()
        model.x[state] = 1.0
        observation.append([model.expected(sensor) for sensor in (ANGLE, RATE, ACCEL)])
        model.predict(t, jerk_density, bias_density)
        transition.append(list(model.x))
        process_noise.append(list(model.p[state]))
    return [transition, process_noise, observation]
