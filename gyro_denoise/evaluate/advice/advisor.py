"""From a recording to one set of parameters, each with its reason."""

import dataclasses
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from gyro_denoise.errors import InputError
from gyro_denoise.evaluate.advice.bias import hears_pair, judge_bias
from gyro_denoise.evaluate.advice.finding import Finding, Line
from gyro_denoise.evaluate.advice.spectrum import Vibration, find_vibration
from gyro_denoise.evaluate.advice.spikes import find_spikes, judge_spikes
from gyro_denoise.evaluate.advice.vibration import bandwidth_hz, judge_vibration, no_vibration
from gyro_denoise.evaluate.comparison import SURE_REST_SAMPLES, Comparison
from gyro_denoise.evaluate.ranking import Candidate, Score, candidates, ranked, recommend
from gyro_denoise.filters import DEFAULT_FILTER
from gyro_denoise.recordings import Chunk

DECIDED_BY = {
    "spikes": ("spike_guard",),
    "vibration": ("notch_hz", "tracking_notches"),
    "bias": ("remove_bias",),
}
"""A user who gives one of these parameters has made that decision."""
_PAIR_FILTER = "fusion_kf"  # No other filter reads the accelerometer pair.
_CLEAR_GAIN = 0.97  # A filter that leaves more of the error than this does nothing visible.
_CLEAR_GUESSED_GAIN = 0.7  # A guess takes rough motion for noise, and so flatters every filter.
_REST_S = 10  # Enough to learn the bias as well as the noise.
_EDGE_SAMPLES = 100  # At most so many, at the two ends of a short rest, are not judged quiet.
_PASS_THROUGH = (
    Line("filter", "kf", "The filters make this recording worse. This one is set to do nothing."),
    Line("steady_gain", 0.999999, "A gain of nearly 1 passes each rate on as it came."),
)


@dataclasses.dataclass(frozen=True)
class Advice:
    comparison: Comparison
    scores: list[Score]
    """Best first."""
    failures: list[str]
    """A warning for each filter that cannot run on this recording."""
    findings: list[Finding]
    lines: list[Line]
    """What to set besides the given parameters. The filter comes first."""
    candidate: Candidate
    """All of it together, the given parameters included."""
    helps: bool
    true_error_ratio: float | None
    verdict: str


def advise(
    samples: Chunk,
    rate_hz: float,
    given: Mapping[str, Any],
    progress: Callable[[float], None] = lambda done: None,
) -> Advice:
    """The `given` parameters are kept. A known truth only scores and ranks the filters."""
    comparison = Comparison(samples, rate_hz)
    spikes, shaking, vibration = _judge_disturbances(comparison, rate_hz, given)
    usual = _PAIR_FILTER if hears_pair(samples) else DEFAULT_FILTER

    def estimator(name: str) -> Candidate:
        return Candidate.of({**given, "filter": name, "remove_bias": True})

    def bias_with(name: str) -> Finding:
        return _unless_given(judge_bias(estimator(name).denoiser(), samples, rate_hz), given)

    bias = bias_with(usual)
    if bias.lines or given.get("remove_bias"):
        comparison.remove_bias_like(estimator(usual))
    shared = {**given, "remove_bias": False}
    if vibration:
        comparison.expect(vibration)
        shared = {"bandwidth_hz": bandwidth_hz(vibration), **shared}
    scores, failures = _score_all(comparison, shared, progress)

    # A win on a rough guess of the noise, or on what another stage removes first, means nothing.
    is_fair = comparison.knows_the_error and not (spikes.lines or vibration)
    best = recommend(scores, usual, keep_usual=not is_fair)
    clear = _CLEAR_GAIN if comparison.knows_the_error or vibration else _CLEAR_GUESSED_GAIN
    helpful = best if best and min(best.error_ratio, best.estimated_error_ratio) <= clear else None
    chosen = list(_PASS_THROUGH)
    if best:
        chosen = [Line("filter", best.candidate.filter, _why_filter(best, usual, helpful, is_fair))]
        if not (bias.lines or "remove_bias" in given):
            chosen += _without_default_bias_removal(best.candidate)
    if "filter" in shaking.params:
        chosen = []
    if usual not in (DEFAULT_FILTER, *(line.value for line in chosen)):
        bias = bias_with(DEFAULT_FILTER)  # The pair will go unread.
    findings = [spikes, shaking, bias]
    remedies = [line for f in (shaking, spikes, bias) for line in f.lines if line.key not in given]
    lines = {line.key: line for line in [*chosen, *remedies]}
    candidate = Candidate.of({**given, **{key: line.value for key, line in lines.items()}})

    true = comparison.true_error_of(candidate)
    helps = bool(helpful) or any(finding.lines for finding in findings)
    name = "the raw signal" if _PASS_THROUGH[0] in chosen else candidate.filter
    verdict = _verdict(name, findings, helpful, true)
    if not (vibration or spikes.lines):
        verdict += _what_next(comparison, rate_hz, bool(helpful))
    return Advice(
        comparison, scores, failures, findings, [*lines.values()], candidate, helps, true, verdict
    )


def _judge_disturbances(
    comparison: Comparison, rate_hz: float, given: Mapping[str, Any]
) -> tuple[Finding, Finding, Vibration | None]:
    """Spikes and vibration. Each hides the other, so both are found before either is judged."""
    samples, usable = comparison.samples, comparison.usable
    found = find_spikes(samples.gyro[usable])
    gyro = samples.gyro[usable] - found
    vibration = find_vibration(gyro, rate_hz)
    spikes = _unless_given(judge_spikes(found, vibration.motion if vibration else gyro), given)
    if not vibration:
        return spikes, no_vibration(rate_hz), None
    shaking = judge_vibration(vibration, samples, usable, rate_hz, {**spikes.params, **given})
    return spikes, _unless_given(shaking, given), vibration


def _unless_given(finding: Finding, given: Mapping[str, Any]) -> Finding:
    keys = [key for key in DECIDED_BY[finding.subject] if key in given]
    if not keys:
        return finding
    return Finding(finding.subject, f"{finding.seen} Your {' and '.join(keys)} is kept.")


def _score_all(
    comparison: Comparison, shared: Mapping[str, Any], progress: Callable[[float], None]
) -> tuple[list[Score], list[str]]:
    scores, failures = [], []
    todo = list(candidates(shared))
    for index, candidate in enumerate(todo):
        progress(index / len(todo))
        try:
            with warnings.catch_warnings():  # A cutoff that nobody chose may not suit this rate.
                warnings.simplefilter("ignore", UserWarning)
                scores.append(comparison.score(candidate))
        except InputError as error:
            failures.append(f"{candidate.label} is left out: {error}")
    if not scores:
        raise InputError(failures[0])
    return ranked(scores), failures


def _without_default_bias_removal(winner: Candidate) -> list[Line]:
    if not winner.denoiser().settings.specs["remove_bias"].default:
        return []
    reason = f"{winner.filter} removes bias by default, and this recording gives no ground for it."
    return [Line("remove_bias", False, reason)]


def _why_filter(best: Score, usual: str, helpful: Score | None, is_fair: bool) -> str:
    if best.candidate.filter == usual == _PAIR_FILTER:
        return "It alone uses the accelerometer pair, and no other filter is clearly better."
    if best.candidate.filter != DEFAULT_FILTER:
        return "Of the filters that keep the motion and can run live, it has the lowest error."
    if not helpful:
        return "The default. It removes sensor noise where it can, and leaves the motion alone."
    if not is_fair:
        return "The default. This recording gives no sure ground to prefer another filter."
    return "The default. No other filter that keeps the motion and can run live is clearly better."


def _verdict(name: str, findings: list[Finding], best: Score | None, true: float | None) -> str:
    """`best` is None if no filter helps by itself."""
    remedies = [f.remedy for f in findings if f.lines]
    if not (best or remedies):
        return "No filter clearly beats the raw signal here, and no other setting helps."
    extras = " and ".join(remedy for remedy in remedies if remedy != name)
    text = f"Recommended: {name}{' with ' * bool(extras)}{extras}."
    if true is not None:
        return f"{text} Its error is {true:.2f} of the raw signal's."
    if any(f.lines for f in findings if f.subject != "bias"):
        return text
    if not best:
        return f"{text} Only that helps: no filter clearly beats the raw signal here."
    aside = ", bias aside," * bool(remedies)
    return f"{text} Its estimated error{aside} is {best.error_ratio:.2f} of the raw signal's."


def _what_next(comparison: Comparison, rate_hz: float, filters: bool) -> str:
    rest_s = max(_REST_S, round((SURE_REST_SAMPLES + _EDGE_SAMPLES) / rate_hz))
    text = (
        f" The figures are rough, since the noise level takes {SURE_REST_SAMPLES} quiet samples "
        f"({SURE_REST_SAMPLES / rate_hz:.3g} s): begin with {rest_s} s at rest."
    ) * (not comparison.knows_the_error)
    if filters:
        return text
    if comparison.knows_the_error and not comparison.has_motion:
        return " The sensor or its driver may smooth the rates already."
    return (
        f"{text} What looks rough may be real shaking. If you need only the slow motion, "
        "try the filter wiener, with bandwidth_hz above the fastest motion that you need."
    )
