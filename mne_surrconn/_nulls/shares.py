"""Each unit's share of a measure, and the draws of ``"flip_linear"``.

Split each unit's moments into the part that reversing time keeps and the part ``N[u]``
that it negates, and let ``K`` be the sum of the kept parts. A measure that is odd under
reversal is nearly linear in the ``N[u]``. With

    share[u] = measure(K + N[u]),

the estimate is close to the sum of the shares, and that sum is what is tested.

A flip leaves ``K`` as it is, and changes the sign of ``N[u]`` and so of that one share.
The signed sums are therefore the statistic's own values under the flips of ``flip.py``.
The test is as exact as that one, however far the measure is from linear; only its power
depends on that.

What the flips of a model hold, a trend in power and mains hum, is left out of ``N[u]``.
It must stay out of ``K`` too. A ``K`` that is not its own reversal gives each share a
part that is even in ``N[u]``, and in a badly determined model these add up to a link.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._estimators.base import Kernel, Values
from .._estimators.var.kernel import ModelKernel
from .._moments.gram import reverse_time
from .._signals.windows import Layout
from .._utils.arrays import weighted_sums
from .._utils.random import Draws
from .._utils.types import Array
from .flip import draw_flips
from .resampling import Resampler
from .samplers import join

# More would add no power, at the price of a fit for each, so neighbours then share one.
MOST_SHARES = 256


class Shares:
    """The shares of one window's units."""

    def __init__(self, kernel: Kernel, units: Any, trend: float) -> None:
        self._kernel, self._units, self._trend = kernel, units, trend
        self._halves = np.full((1, len(units.ids)), 0.5)  # half a flip cancels N[u]
        if isinstance(kernel, ModelKernel):
            mean = units.flipped(self._halves, trend)
            self._kept = (mean + reverse_time(mean, units.n_signals)) / 2

    def lagless(self) -> Values:
        """Return the measures with no ``N[u]``."""
        return self._kernel.flipped(self._units, self._halves, self._trend)[0]

    def __call__(self, is_alone: Array) -> tuple[Values, Array]:
        """Return the share of the units that each row marks, and the repaired fits."""
        kernel, units, trend = self._kernel, self._units, self._trend
        if not isinstance(kernel, ModelKernel):  # its flips hold nothing
            return kernel.flipped(units, 0.5 - 0.5 / units.widening * is_alone, trend)
        # In place, since for many signals a new matrix costs as much as its sum.
        grams = units.flipped(is_alone, trend)
        twice = np.subtract(units.total, grams, out=grams)
        negated = np.subtract(twice, reverse_time(twice, units.n_signals), out=twice)
        negated /= 4
        return kernel.values(np.add(negated, self._kept, out=negated), units.n_rows)


def share_numbers(columns: Array) -> Array:
    """Give each of a window's units the number of its share."""
    distinct, places = np.unique(columns, return_inverse=True)
    return places * min(len(distinct), MOST_SHARES) // len(distinct)


def share_values(
    windows: Sequence[Shares], numbers: Sequence[Array], draws: Draws
) -> Values:
    """Return share ``k`` as draw ``k``: each window's measures, then the repairs."""
    wanted = np.array(draws.numbers)[:, None]
    each = [shares(own == wanted) for shares, own in zip(windows, numbers, strict=True)]
    arrays = [array for values, _ in each for array in values]
    return [*arrays, np.any([repaired for _, repaired in each], axis=0)]


@dataclass(frozen=True)
class SignedShares:
    """Draws as matrix products.

    Each of the ``windows`` holds every measure's shares. Its ``columns`` say with which
    of all units each share is flipped.
    """

    layout: Layout
    windows: list[Values]
    columns: list[Array]
    n_units: int
    n_wanted: int
    widening: float
    is_repaired: bool

    @classmethod
    def of(cls, resampler: Resampler, drawn: Values, n_wanted: int) -> "SignedShares":
        """Take all draws of :func:`share_values`."""
        *shares, repaired = drawn
        # A share goes with the first of its units. A window with fewer has zeros last.
        firsts = (
            np.unique(share_numbers(c), return_index=True)[1] for c in resampler.columns
        )
        columns = [
            np.resize(own[first], len(repaired))
            for own, first in zip(resampler.columns, firsts, strict=True)
        ]
        n = len(shares) // len(columns)
        windows = [shares[first : first + n] for first in range(0, len(shares), n)]
        return cls(
            resampler.layout,
            windows,
            columns,
            len(resampler.ids),
            n_wanted,
            resampler.units[0].widening,
            bool(repaired.any()),
        )

    def of_pairs(self, parts: Sequence[slice]) -> "SignedShares":
        """Take some of each measure's pairs, in single precision."""
        windows = [
            [_single(array[:, part]) for array, part in zip(shares, parts, strict=True)]
            for shares in self.windows
        ]
        return replace(self, windows=windows)

    def __call__(self, draws: Draws) -> Values:
        """Return each measure's draws, and last whether they rest on a repaired fit."""
        flips = draw_flips(self.n_units, self.n_wanted, draws)
        sums = self._sums(np.where(flips, -1, 1))
        if self.widening > 1:
            sums = [self.widening * array.astype(float) for array in sums]
        return [*sums, np.full(len(flips), self.is_repaired)]

    def observed(self) -> Values:
        """Return each measure's sum with no unit flipped."""
        return [own[0].astype(float) for own in self._sums(np.ones((1, self.n_units)))]

    def effects(self) -> Values:
        """Return what each share adds to a draw, or takes from it."""
        return [
            self.widening * a.astype(float) for a in join(self.layout, self.windows)
        ]

    def _sums(self, signs: Array) -> Values:
        windows = [
            [weighted_sums(signs[:, own].astype(a.dtype), a) for a in shares]
            for own, shares in zip(self.columns, self.windows, strict=True)
        ]
        return join(self.layout, windows)


def _single(shares: Array) -> Array:
    """Round each cell's shares so that single precision holds all their signed sums.

    That halves the time of a draw, and leaves it free of any error of summation. A flip
    changes neither the step nor the size of a rounded share, so the test stays exact.
    """
    exponents = np.frexp(np.abs(shares).sum(axis=0).clip(1e-30))[1]
    step = np.ldexp(1.0, exponents - 23)
    return np.asarray(np.round(shares / step) * step, np.float32)
