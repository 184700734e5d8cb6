"""The plain five-state Kalman filter: its model, its prediction and its update.

State: angle θ, rate ω, gyro bias, angular acceleration α, and the bias of its measurement.
Measurements: θ, ω + gyro bias, α + its bias. They are applied one at a time, so a missing one
is simply skipped.
"""

from typing import NamedTuple

import numpy as np

from gyro_denoise.kernel import Floats, Records, allocate, inline, kernel, vector

STATES = 5
ANGLE, RATE, GYRO_BIAS, ACCEL, ACCEL_BIAS = range(STATES)
MEASURED = (ANGLE, RATE, ACCEL)
"""A sensor is named by the state that it measures. Its bias, if it has one, is the next state."""


class Estimate:
    x: Floats = vector(STATES)
    p: Floats = vector(STATES * STATES)  # row by row
    ph: Floats = vector(STATES)  # scratch: P H'


@inline
def at(row: int, column: int) -> int:
    """The place of an element of P."""
    return row * STATES + column


@inline
def _advance(x: Floats, first: int, stride: int, period: float) -> None:
    """Apply the transition A to the five values x[first], x[first + stride], ..."""
    angle, rate, accel = first + ANGLE * stride, first + RATE * stride, first + ACCEL * stride
    x[angle] += period * x[rate] + 0.5 * period * period * x[accel]
    x[rate] += period * x[accel]


@inline
def _observe(x: Floats, first: int, sensor: int) -> float:
    """Apply the sensor's row of H to the five values from x[first] on."""
    return float(x[first + sensor] + (0.0 if sensor == ANGLE else x[first + sensor + 1]))


@kernel
def add_jerk(s: Estimate, variance: float, t: float) -> None:
    """P += Q, for white jerk that has moved α by this variance over the last t seconds."""
    for i, j, share in (
        (ANGLE, ANGLE, t * t * t * t / 20.0),
        (ANGLE, RATE, t * t * t / 8.0),
        (ANGLE, ACCEL, t * t / 6.0),
        (RATE, RATE, t * t / 3.0),
        (RATE, ACCEL, t / 2.0),
        (ACCEL, ACCEL, 1.0),
    ):
        s.p[at(i, j)] += variance * share
    for i in range(STATES):  # The upper triangle counts: rounding must not make P lopsided.
        for j in range(i):
            s.p[at(i, j)] = s.p[at(j, i)]


@kernel
def predict(s: Estimate, period: float, jerk_density: float, bias_density: float) -> None:
    """x = A x and P = A P A' + Q. The densities are of power."""
    _advance(s.x, 0, 1, period)
    for i in range(STATES):
        _advance(s.p, at(0, i), STATES, period)
    for i in range(STATES):
        _advance(s.p, at(i, 0), 1, period)
    add_jerk(s, jerk_density * period, period)
    s.p[at(GYRO_BIAS, GYRO_BIAS)] += bias_density * period
    s.p[at(ACCEL_BIAS, ACCEL_BIAS)] += bias_density * period


@inline
def doubt_bias(s: Estimate, sensor: int, variance: float) -> None:
    """Add to the variance of a sensor's bias. The sum of state and bias stays as well known."""
    for i in (sensor, sensor + 1):
        for j in (sensor, sensor + 1):
            s.p[at(i, j)] += variance if i == j else -variance


@inline
def expected(s: Estimate, sensor: int) -> float:
    """H x: what the sensor should read."""
    return _observe(s.x, 0, sensor)


@kernel
def correct(s: Estimate, sensor: int, innovation: float, r: float) -> float:
    """Update with one sensor's reading. Returns H P H'."""
    for i in range(STATES):
        s.ph[i] = _observe(s.p, at(i, 0), sensor)
    predicted = max(_observe(s.ph, 0, sensor), 0.0)
    inverse = 1.0 / (predicted + r)  # K = P H' / (H P H' + R)
    for i in range(STATES):
        s.x[i] += s.ph[i] * inverse * innovation
        for j in range(STATES):
            s.p[at(i, j)] -= s.ph[i] * s.ph[j] * inverse  # P -= K H P
    return predicted


class Model(NamedTuple):
    transition: Floats  # A
    process_noise: Floats  # Q
    observation: Floats  # H, one row for each of `MEASURED`


@kernel
def _probe(
    blanks: Records, period: float, jerk_density: float, bias_density: float, model: Model
) -> None:
    for state in range(STATES):
        s = blanks[state]
        s.x[state] = 1.0
        for row, sensor in enumerate(MEASURED):
            model.observation[row, state] = expected(s, sensor)
        predict(s, period, jerk_density, bias_density)
        for row in range(STATES):
            model.transition[row, state] = s.x[row]
            model.process_noise[row, state] = s.p[at(row, state)]


def read_model(period: float, jerk_density: float, bias_density: float) -> Model:
    """The matrices that the functions above amount to, found by feeding them unit vectors."""
    model = Model(*(np.zeros((rows, STATES)) for rows in (STATES, STATES, len(MEASURED))))
    _probe(allocate(Estimate, STATES), period, jerk_density, bias_density, model)
    return model
