"""Is anything lagged left? A scan over pairs of beamformers, and its flips.

For filters ``w[i]`` and ``w[j]`` whose outputs have the power 1 and correlate by ``r``,

    T[i, j] = sum over k of (w[i] A[k] w[j])**2 / max(1 - r**2, 0.2).

With no link, the numerator's variance is about proportional to ``1 - r**2``. The floor
keeps near copies from counting as further, independent filters. The largest ``T`` is
tested against the largest of each flip (Nichols and Holmes, 2002). The filters come
from ``C`` alone, which no flip changes, so the test is as exact as any of flips.
"""

from dataclasses import dataclass

import numpy as np

from .._nulls.flip import draw_flips
from .._utils.arrays import weighted_sums
from .._utils.random import Draws
from .._utils.types import Array
from .band import Band, with_loading

# As a share of the mean eigenvalue. With much less, a beamformer cancels a source whose
# field the head model has slightly wrong.
LOADING = 0.5
# Filters whose outputs correlate more than this add tests, and no information.
_ALIKE = 0.9
_FLOOR = 0.2


def at_each_source(
    fields: Array, real: Array, loading: float = LOADING
) -> tuple[Array, Array]:
    """Return each source's filter at unit noise gain, and its output's power.

    With ``R`` the loaded ``C``, the field ``l`` has the filter ``inv(R) l`` (Van Veen
    et al., 1997). Of a source's orientations it is that of most power.
    """
    n_sources, _, n = fields.shape
    flat = fields.reshape(-1, n) @ np.linalg.inv(with_loading(real, loading))
    axes = orthonormal_rows(flat.reshape(n_sources, -1, n))
    powers, orientations = np.linalg.eigh(axes @ real @ axes.mT)
    return (orientations[..., -1:].mT @ axes)[:, 0], powers[:, -1]


def beamformers(band: Band) -> Array:
    """Return filters that cover all sources, each with an output of the power 1."""
    filters, powers = at_each_source(band.fields, band.real)
    filters = band.at_unit_power(filters)
    patterns, is_new, kept = filters @ band.real, powers > 0, []
    for source in np.argsort(-powers, kind="stable"):
        if is_new[source]:
            kept.append(source)
            is_new &= np.abs(patterns @ filters[source]) < _ALIKE
    return filters[kept]


def orthonormal_rows(fields: Array) -> Array:
    """Return rows of each source's span; a direction with almost no field gets zeros.

    That is the radial one for MEG, which is mostly the error of the head model.
    """
    powers, axes = np.linalg.eigh(fields @ fields.mT)
    is_heard = powers > 1e-3 * powers[:, -1:]
    gains = is_heard / np.sqrt(np.where(is_heard, powers, 1))
    return np.asarray(gains[..., None] * (axes.mT @ fields))


@dataclass(frozen=True)
class PairScan:
    """``T`` for all pairs of ``filters``; ``gains`` are the inverse denominators."""

    filters: Array
    gains: Array
    by_unit: Array
    widening: float

    @classmethod
    def beyond(cls, band: Band, filters: Array, known: Array) -> "PairScan":
        """Scan for what the ``known`` filters, which come first, do not explain.

        Every other output loses its regression on theirs, and so most of what leaks
        into it from their sources. Pairs of two known filters are left out.
        """
        known = band.decorrelated(known)
        filters = np.vstack([known, filters - filters @ band.real @ known.T @ known])
        products = filters @ band.real @ filters.T
        powers = np.diag(products)
        gains = 1 / np.maximum(np.outer(powers, powers) - products**2, _FLOOR)
        gains[: len(known), : len(known)] = 0
        return cls(filters, gains, band.by_unit, band.widening)

    def observed(self) -> Array:
        """Return ``T`` of the data."""
        return self._statistic(self.by_unit.sum(axis=0))

    def largest_flipped(self, n_wanted: int, draws: Draws) -> list[Array]:
        """Return each draw's largest ``T``; the test has ``n_wanted`` draws in all."""
        flips = draw_flips(len(self.by_unit), n_wanted, draws)
        flipped = weighted_sums(self.widening * (1.0 - 2.0 * flips), self.by_unit)
        return [np.array([self._statistic(lagged).max() for lagged in flipped])]

    def _statistic(self, lagged: Array) -> Array:
        between = self.filters @ lagged @ self.filters.T
        return np.asarray(np.einsum("kij,kij->ij", between, between) * self.gains)
