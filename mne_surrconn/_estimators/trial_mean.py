"""Estimates made in each trial and then averaged."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._signals.stack import Stack, whole_epochs
from .._utils.arrays import weighted_sums
from .._utils.types import Array
from .base import Kernel, Shapes, Values

# Enough to batch the fits, and few enough to keep their memory small.
_TRIALS_AT_ONCE = 8


@dataclass
class TrialUnits:
    """Each trial's values in both directions of time, so that a draw is a mean."""

    ids: Array
    forward: Values
    backward: Values
    widening: float


@dataclass(frozen=True)
class TrialMean:
    """Averages another kernel's values over trials; ``n_values`` counts them."""

    inner: Kernel
    n_values: int

    def estimate(self, stacks: Sequence[Stack]) -> Values:
        """Estimate from each draw of the stacks."""
        return [
            values.mean(axis=1) for values in self._each([s.series for s in stacks])
        ]

    def units(self, stacks: Sequence[Stack], block: float) -> TrialUnits:
        """Take whole trials as units; those that overlap share their block's id."""
        ids, factor = whole_epochs(stacks, block)
        forward, backward = (
            [
                values[0]
                for values in self._each([s.series[..., ::step] for s in stacks])
            ]
            for step in (1, -1)
        )
        return TrialUnits(ids, forward, backward, factor)

    def weighted(self, units: TrialUnits, weights: Array) -> Values:
        """Average with each trial counted ``(n_draws, n_trials)`` times."""
        shares = weights / weights.sum(axis=1, keepdims=True)
        return [weighted_sums(shares, values) for values in units.forward]

    def flipped(
        self, units: TrialUnits, flips: Array, trend: float
    ) -> tuple[Values, Array]:
        """Average with the marked trials reversed in time."""
        shares = (0.5 + units.widening * (flips - 0.5)) / len(units.ids)
        values = [
            weighted_sums(1 / len(units.ids) - shares, forward)
            + weighted_sums(shares, backward)
            for forward, backward in zip(units.forward, units.backward, strict=True)
        ]
        return values, np.zeros(len(flips), bool)

    def trend_share(self, units: TrialUnits, stacks: Sequence[Stack]) -> float:
        """Return 0: a trial is reversed whole, with its trend."""
        return 0.0

    def without_lags(self, stacks: Sequence[Stack]) -> None:
        """Return nothing, since a trial is reversed whole."""

    def for_surrogates(self) -> "TrialMean":
        """Return the kernel for new time series."""
        return TrialMean(self.inner.for_surrogates(), self.n_values)

    def draw_bytes(self, shapes: Shapes, from_series: bool) -> float:
        """Size one draw: its mean, and from time series the work on some trials."""
        if not from_series:
            return self.unit_bytes(shapes, 1)
        work = _TRIALS_AT_ONCE * self.inner.draw_bytes([(1, *shapes[0][-2:])], True)
        return work + self.unit_bytes(shapes, 1 + sum(shape[-3] for shape in shapes))

    def unit_bytes(self, shapes: Shapes, n_units: float) -> float:
        """Size the trials' values in both directions of time."""
        return 16.0 * n_units * self.n_values

    def _each(self, arrays: Sequence[Array]) -> Values:
        """For each measure, ``(n_draws, n_trials, n_pairs, n_freqs)``."""
        parts = []
        for array in arrays:
            for first in range(0, array.shape[1], _TRIALS_AT_ONCE):
                trials = array[:, first : first + _TRIALS_AT_ONCE]
                alone = np.ascontiguousarray(trials).reshape(-1, 1, *array.shape[2:])
                values = self.inner.estimate([Stack(alone)])
                parts.append([v.reshape(len(array), -1, *v.shape[1:]) for v in values])
        return [np.concatenate(trials, axis=1) for trials in zip(*parts, strict=True)]
