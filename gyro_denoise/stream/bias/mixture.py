"""Rest, turn or jump, as a Gaussian sum.

At each batch, every hypothesis branches into all that may have happened. A branch is an ordinary
Kalman update, and its weight is multiplied by its prior and by the batch's likelihood. Branches
that agree are merged, and the heaviest are kept.
"""

import math

from gyro_denoise.kernel import zeros
from gyro_denoise.stream.bias import batch, hypothesis, interval, priors
from gyro_denoise.stream.bias.batch import Batch
from gyro_denoise.stream.bias.hypothesis import Hypothesis

_KEPT = 16
_HOPELESS = 15.0  # log odds against a hypothesis that is not worth keeping
_ROW_OF_NEXT = (0, 1, 1, 2, 3)  # for each motion


class Mixture:
    def __init__(self, axes: int, z: Batch) -> None:
        self.hypotheses: list[Hypothesis] = []  # after the last batch, even if that may yet grow
        self._settled: list[Hypothesis] = []  # after the last whole one
        self._spare: list[Hypothesis] = []
        self._parent, self._child = Hypothesis(axes), Hypothesis(axes)
        self._axes, self._z, self._best = axes, z, 0.0
        self.drift = zeros(3)  # each axis's unit of slope

    def add(self, weight: float, means: list[float], stds: list[float]) -> Hypothesis:
        """One of the hypotheses to start from."""
        root = Hypothesis(self._axes)
        root.begin(means, stds)
        root.log_weight = math.log(weight)
        self._settled.append(root)
        self.hypotheses = self._settled
        return root

    def heaviest(self) -> Hypothesis:
        best = self.hypotheses[0]
        for h in self.hypotheses:
            best = h if h.log_weight > best.log_weight else best
        return best

    def observe_bias(self, axis: int, mean: float, variance: float) -> None:
        """Something other than a batch has shown the bias."""
        for h in self._settled:
            h.kalman.select(h.index(hypothesis.BIAS, axis))
            h.update(mean, variance)

    def settle(self) -> None:
        """The last batch will not grow, so the next one goes on from it."""
        if self.hypotheses is not self._settled:
            self._spare += self._settled
            self._settled = self.hypotheses

    def update(self) -> None:
        """Take the batch, in place of any shorter version of it."""
        if self.hypotheses is not self._settled:
            self._spare += self.hypotheses
        self.hypotheses, self._best, total = [], -math.inf, 0.0
        for h in self._settled:
            self._parent.copy_from(h)
            self._parent.predict(self._z.middle, self.drift)
            self._branch()
        for h in self.hypotheses:
            total += math.exp(h.log_weight - self._best)
        for h in self.hypotheses:
            h.log_weight -= self._best + math.log(total)

    def _branch(self) -> None:
        """Rare events are added to the usual branch, not taken from it, so priors sum to over 1."""
        z, was = self._z, self._parent.motion
        rest, same, changing, earlier, new = priors.NEXT[_ROW_OF_NEXT[was]]
        stays = min(z.stays, priors.SETTLES) if was == batch.CHANGING_TURN else z.stays
        if was != batch.REST:
            crawls = math.exp(-0.5 * self._parent.turn_rate2() / (priors.CRAWL_STD * z.grade) ** 2)
            stays *= 1.0 - priors.CRAWL_ENDS * crawls
            stays *= 1.0 if self._parent.rested else 1.0 - priors.FIRST_TURN_ENDS
        rests_on, turns_on = stays > 0.0 and was == batch.REST, stays > 0.0 and was != batch.REST
        changes = (1.0 - stays) / (1.0 - rest * rests_on - same * turns_on)

        self._rest(stays if rests_on else changes * rest, rests_on)
        if turns_on:
            self._hold(stays, batch.NEW_TURN if was == batch.CHANGING_TURN else was, True)
        else:
            self._hold(changes * same, batch.SAME_TURN, False)
        if self._begin(changes * earlier, batch.EARLIER_TURN, False):
            self._child.swap_turns()
            self._finish()
        if turns_on and was == batch.CHANGING_TURN:
            self._ramp(changes * priors.RAMP_HOLDS, 0.0, True)
        self._ramp(changes * changing + stays * priors.RAMP_BEGINS, priors.RAMP_STD, turns_on)
        if z.rough:  # Going straight is a turn that has only just begun.
            self._ramp(changes * rest, priors.RAMP_STD, False)
        for std in priors.TURN_STDS:
            self._new_turn(changes * new / len(priors.TURN_STDS), std)

    def _hold(self, prior: float, motion: int, goes_on: bool) -> None:
        """The bias has done as forecast, or has begun to wander or to drift.

        A turn that goes on must predict as well as a rest does, or it would end up as bias.
        """
        if self._begin(prior, motion, goes_on):
            self._finish()
        chance = min(priors.DRIFT_HZ * self._parent.elapsed_s + self._z.warms_up, 1.0)
        if self._begin(prior * chance, motion, goes_on):
            self._child.begin_wandering()
            self._finish()
        for size, share in ((priors.DRIFT_SLOPE, 1.0), (priors.STEEP_SLOPE, priors.STEEP_SHARE)):
            if self._begin(prior * chance * share, motion, goes_on):
                self._child.begin_drifting(size)
                self._finish()

    def _rest(self, prior: float, goes_on: bool) -> None:
        """Only a rest can show that the bias has jumped."""
        self._hold(prior, batch.REST, goes_on)
        z, prior = self._z, prior * self._parent.elapsed_s * self._z.may_jump
        for std in (priors.CRAWL_STD, priors.JUMP_STD):
            if self._begin_jump(prior * priors.JUMP_HZ, goes_on):
                self._child.widen_about(hypothesis.BIAS, z, std, 1.0)
                self._finish()
        if self._begin_jump(prior * priors.RECALIBRATION_HZ, goes_on):
            self._child.widen_about(hypothesis.BIAS, z, priors.TURN_STDS[0], z.lean)
            self._finish()
        if self._begin_jump(prior * priors.ZEROING_HZ, goes_on):
            for i in range(self._axes):
                self._child.reset(hypothesis.BIAS, i, -z.known[i], priors.ZEROING_STD**2)
            self._finish()

    def _new_turn(self, prior: float, std: float) -> None:
        """At a rate of about `std`: about the vertical, or astray, about any axis."""
        z = self._z
        for share, lean in ((1.0 - z.astray, z.lean), (z.astray, 1.0)):
            if self._begin(prior * share, batch.NEW_TURN, False):
                self._child.begin_turn()
                self._child.widen_about(hypothesis.TURN, z, std, lean)
                self._finish()

    def _ramp(self, prior: float, std: float, goes_on: bool) -> None:
        """A changing turn, whose ramp changes by about `std`. It starts from rest, or goes on."""
        z, t = self._z, min(self._parent.elapsed_s, interval.BATCH_S)
        for share, lean in ((1.0 - z.astray, z.lean), (z.astray, 1.0)):
            if self._begin(prior * share, batch.CHANGING_TURN, goes_on):
                if not goes_on:
                    self._child.begin_turn()
                elif self._parent.motion != batch.CHANGING_TURN:
                    self._child.clear(hypothesis.RAMP)
                self._child.widen_about(hypothesis.RAMP, z, std, lean)
                for i in range(self._axes):
                    self._child.combine(hypothesis.TURN, i, 1.0, hypothesis.RAMP, t)
                self._finish()

    def _begin(self, prior: float, motion: int, goes_on: bool) -> bool:
        """Make the child a copy of the parent, if it has a chance.

        While a motion goes on, only what is new in the evidence counts.
        """
        parent, child, evidence = self._parent, self._child, self._z.evidence[motion]
        log_weight = parent.log_weight + math.log(max(prior, 1e-300)) + evidence
        log_weight -= parent.evidence if goes_on else 0.0
        if log_weight < self._best - _HOPELESS:
            return False
        child.copy_from(parent)
        child.log_weight, child.motion, child.evidence = log_weight, motion, evidence
        return True

    def _begin_jump(self, prior: float, goes_on: bool) -> bool:
        if not self._begin(prior, batch.REST, goes_on):
            return False
        self._child.rested = 0.0
        return True

    def _finish(self) -> None:
        """Update the child, and find it a place."""
        child = lightest = self._child
        child.observe(self._z, self._best - _HOPELESS)
        if child.log_weight < self._best - _HOPELESS:
            return
        self._best = max(self._best, child.log_weight)
        for h in self.hypotheses:
            if h.is_like(child):
                h.absorb(child)
                return
            lightest = h if h.log_weight < lightest.log_weight else lightest
        if len(self.hypotheses) < _KEPT and not lightest.log_weight < self._best - _HOPELESS:
            self.hypotheses.append(child)
            self._child = self._spare.pop() if self._spare else Hypothesis(self._axes)
        elif lightest is not child:
            lightest.copy_from(child)
