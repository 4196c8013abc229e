"""Student's t across subjects, as samplers of sign flips and of permutations."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._nulls.flip import draw_flips
from .._utils.arrays import weighted_sums
from .._utils.random import Draws
from .._utils.types import Array
from .resolution import Ways


@dataclass(frozen=True)
class Contrast:
    """An effect, its standard error and its degrees of freedom."""

    effect: Array
    error: Array
    freedom: Array | float

    @property
    def t(self) -> Array:
        """The effect in standard errors; finite even where subjects agree exactly."""
        return np.asarray(
            self.effect / (self.error + 1e-8 * np.abs(self.effect) + 1e-300)
        )

    @property
    def z(self) -> Array:
        """The normal score with the same tail probability as ``t``."""
        tail = special.stdtr(self.freedom, -np.abs(self.t)).clip(1e-300)
        return np.asarray(-np.sign(self.t) * special.ndtri(tail))


class OneSample:
    """The mean of ``(n_subjects, ...)`` values, with each subject's sign at random.

    ``t = mean / (sd / sqrt(n))``. Flipping signs is exact if the subjects' values are
    symmetric about zero (Nichols and Holmes, 2002).
    """

    def __init__(self, values: Array, n_wanted: int) -> None:
        self._values, self._squares = values, (values**2).mean(axis=0)
        n, self._n_wanted = len(values), n_wanted
        self.ways = Ways.of_signs(n, "subject")
        self.observed = self.undrawn = self._contrast(np.ones(n))
        self.t, self.freedom, self.n_tested = self.observed.t, n - 1, 1

    def uncertainty(self) -> tuple[Array, Array, Array | float]:
        """Return the mean's error, the subjects' spread, and the degrees of freedom."""
        error = self.observed.error
        return error, error * np.sqrt(len(self._values)), self.freedom

    def __call__(self, draws: Draws) -> list[Array]:
        """Compute these draws of t."""
        return [self.drawn(draws).t]

    def drawn(self, draws: Draws) -> Contrast:
        """Return what these draws of t are made of."""
        flips = draw_flips(len(self._values), self._n_wanted, draws)
        return self._contrast(np.where(flips, -1.0, 1.0))

    def _contrast(self, signs: Array) -> Contrast:
        n = len(self._values)
        mean = weighted_sums(signs / n, self._values)
        return Contrast(
            mean, np.sqrt((self._squares - mean**2).clip(0) / (n - 1)), n - 1
        )


class TwoSamples:
    """Welch's t between ``n_first`` subjects and the rest, dealt at random.

    With ``v = sd**2 / n`` in each group, ``t = (mean1 - mean2) / sqrt(v1 + v2)``, on
    ``(v1 + v2)**2 / sum(v**2 / (n - 1))`` degrees of freedom (Welch, 1947).
    """

    def __init__(self, values: Array, n_first: int) -> None:
        self._values = values - values.mean(axis=0)
        self._squares = self._values**2
        self._in_first = np.arange(n := len(values)) < n_first
        self.ways = Ways.of_dealing(n_first, n - n_first, f"{n} subjects")
        self.observed = self.undrawn = self._contrast(self._in_first)
        self.t, self.freedom, self.n_tested = self.observed.t, n - 2, 1

    def uncertainty(self) -> tuple[Array, Array, Array | float]:
        """Return the difference's error, the pooled spread, and Welch's freedom."""
        sides = self._values[self._in_first], self._values[~self._in_first]
        squares = sum(len(side) * side.var(axis=0) for side in sides)
        return (
            self.observed.error,
            np.sqrt(squares / self.freedom),
            self.observed.freedom,
        )

    def __call__(self, draws: Draws) -> list[Array]:
        """Compute these draws of t."""
        return [self.drawn(draws).t]

    def drawn(self, draws: Draws) -> Contrast:
        """Return what these draws of t are made of."""
        orders = draws.permutations(len(self._values))[:, 0]
        return self._contrast(self._in_first[orders])

    def _contrast(self, in_first: Array) -> Contrast:
        means, variances, weights = [], [], []
        for side, n in zip(
            (in_first, ~in_first), np.bincount(~self._in_first), strict=True
        ):
            means.append(weighted_sums(side / n, self._values))
            squares = weighted_sums(side / n, self._squares)
            variances.append((squares - means[-1] ** 2).clip(1e-100) / (n - 1))
            weights.append(variances[-1] ** 2 / (n - 1))
        total = variances[0] + variances[1]
        return Contrast(
            means[0] - means[1], np.sqrt(total), total**2 / (weights[0] + weights[1])
        )
