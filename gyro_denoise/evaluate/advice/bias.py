"""Whether to remove the bias: the node's own estimator runs, and is judged with hindsight."""

import numpy as np

from gyro_denoise.block import OK
from gyro_denoise.evaluate.advice.finding import Finding, Line
from gyro_denoise.kernel import Floats
from gyro_denoise.recordings import Chunk
from gyro_denoise.stream.denoiser import Denoiser
from gyro_denoise.units import DEG, EARTH_RATE

_NEGLIGIBLE = 2.0 * EARTH_RATE  # A good gyro really measures Earth's rotation.
_FEWEST_SAMPLES = 20  # of a rest that is sure to be found
_LEAST_JUMP = 0.1  # of the largest estimate. A smaller correction shows no mistake that matters.
_LOPSIDED = 4.0  # A sensor's bias is rarely this much larger about one axis than about the others.
_SAY_STILL = "If it began at rest, set remove_bias: true. With still_topic the node can tell."


def judge_bias(denoiser: Denoiser, samples: Chunk, rate_hz: float) -> Finding:
    """`denoiser` is new, and has `remove_bias` on."""
    with_pair = hears_pair(samples) and denoiser.settings.takes_pair
    traced = denoiser.trace(samples.gyro, ["bias", "good"], **samples.inputs(with_pair))
    good = traced["good"].all(axis=1)
    conditions = {condition.name: condition.level for condition in denoiser.stats.conditions}
    if not good.any() or (conditions.get("bias_not_learnt", OK) != OK and not with_pair):
        rest_s = max(10.0, _FEWEST_SAMPLES / rate_hz)
        return Finding(
            "bias", f"Not known: no rest is long enough. Begin with {rest_s:.0f} s at rest."
        )
    estimates = traced["bias"][good]
    size = float(np.linalg.norm(estimates[-1]))
    amount = f"{size / DEG:.2g} deg/s"
    is_told = samples.still is not None and bool((samples.still == 1.0).any())

    if "bias_in_doubt" in conditions and not with_pair:
        seen = "In doubt: the gyro held steady at different rates, and either may be a slow turn."
        return Finding("bias", seen if is_told else f"{seen} {_SAY_STILL}")
    if not (is_told or with_pair):
        jump = denoiser.largest_revision
        if jump > max(_NEGLIGIBLE, _LEAST_JUMP * np.abs(estimates).max()):
            seen = f"The estimate had to be corrected by {jump / DEG:.2g} deg/s"
            return Finding("bias", f"{seen}, so a slow turn may have been erased. {_SAY_STILL}")
        is_single = "bias_unconfirmed" in conditions and size >= _NEGLIGIBLE
        if is_single and _looks_like_a_turn(estimates[-1], samples.accel):
            seen = f"A steady {amount} at a single stop, about one axis: the robot may have turned."
            return Finding("bias", f"{seen} {_SAY_STILL}")
    if size < _NEGLIGIBLE:
        return Finding("bias", "None that stands out from the noise and from Earth's rotation.")

    seen = f"{amount}, learnt at rest."
    if with_pair:
        seen = f"{amount}, learnt with the accelerometer pair."
    elif "bias_not_learnt" in conditions:
        seen = f"{amount}, learnt in motion from the accelerometer."
    elif "bias_unconfirmed" in conditions:
        seen = f"{amount}, learnt at a single stop or after a jump. It may be a slow turn instead."
    reason = f"Left in, a bias of {amount} adds up to {60.0 * size / DEG:,.1f} deg a minute."
    return Finding("bias", seen, "bias removal", [Line("remove_bias", True, reason)])


def hears_pair(samples: Chunk) -> bool:
    """Whether a gimbal's two accelerometers were matched with the rates."""
    return samples.angle is not None and bool(np.isfinite(samples.angle).any())


def _looks_like_a_turn(rate: Floats, accel: Floats | None) -> bool:
    """A steady turn is about the vertical, or else about one of the sensor's axes."""
    directions = list(np.eye(len(rate)))
    if accel is not None and len(rate) == 3:
        up = np.nansum(accel, axis=0)
        directions = [up / np.linalg.norm(up)] if up.any() else directions
    along = max(abs(rate @ direction) for direction in directions)
    return bool(along**2 > _LOPSIDED**2 * (rate @ rate - along**2))
