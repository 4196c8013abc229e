"""How much each place lags with the rest of the head.

Let ``y`` be a place's beamformer at unit power, and ``z`` all components, whitened by
the loaded ``C``. A unit gives the vector ``a[u] = sum over f of b[f, k] Im(y z*)``,
over the components and the weights ``k`` of ``band.py``. Then

    U = n_freqs (|sum a[u]|**2 - sum |a[u]|**2) / (1 - sum share[u]**2),

where ``share[u]`` is the unit's share of the windows. Only products of different units
are left in it, so without lags it is zero on average, whatever the amount of data. It
estimates the squared imaginary coherency of ``y`` with ``z``, summed over components
and averaged over the band: the interaction measure of Ewald et al. (2012), for one
signal against all. The map's value is its signed root.

A flip turns the signs of some ``a[u]``, and leaves the filters as they are. With ``w``
a filter and ``V`` the inverse of the loaded ``C``, ``|sum a[u]|**2`` is
``w (sum over k of A[k] V A[k].T) w``, so a draw needs one small matrix for all places.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._nulls.flip import draw_flips
from .._utils.arrays import weighted_sums
from .._utils.random import Draws
from .._utils.types import Array
from .band import Band, with_loading
from .scan import LOADING, at_each_source

# As a share of the mean eigenvalue. It keeps the faintest components from adding noise.
WHITENING = 0.1


@dataclass(frozen=True)
class Lagging:
    """The map of one band. ``own`` is the matrix of ``sum |a[u]|**2``.

    ``power`` is the share of the band's power that each filter passes, over its share
    of activity that is spread evenly over all sources. Against white noise in its
    place, it would peak at the centre of the head.
    """

    filters: Array
    power: Array
    by_unit: Array
    widening: float
    whitener: Array
    own: Array

    @classmethod
    def of(
        cls, conditions: Sequence[Band], loadings: Sequence[float] = (LOADING,)
    ) -> list["Lagging"]:
        """Map bands of the same components, with the filters of their mean ``C``.

        Each of the ``loadings`` in turn gives a filter for every place.
        """
        mean = np.mean([band.real / np.trace(band.real) for band in conditions], axis=0)
        fields = conditions[0].fields
        filters = np.vstack([at_each_source(fields, mean, k)[0] for k in loadings])
        flat = fields.reshape(-1, len(mean))
        of_even = _share(filters, with_loading(flat.T @ flat, WHITENING)) + 1e-300
        return [
            cls._through(filters, band, _share(filters, band.real) / of_even)
            for band in conditions
        ]

    @classmethod
    def _through(cls, filters: Array, band: Band, power: Array) -> "Lagging":
        whitener = np.linalg.inv(np.linalg.cholesky(band.loaded(WHITENING)))
        shares = np.bincount(band.units) / len(band.units)
        whitener *= np.sqrt(len(band.freqs) / (1 - shares @ shares))
        own = sum(_squared(lagged, whitener) for lagged in band.by_unit)
        filters = band.at_unit_power(filters)
        return cls(filters, power, band.by_unit, band.widening, whitener, np.array(own))

    def observed(self) -> Array:
        """Return each place's value."""
        return self._values(self.by_unit.sum(axis=0))

    def flipped(self, n_wanted: int, draws: Draws) -> Array:
        """Return the values of these draws; the test has ``n_wanted`` in all."""
        flips = draw_flips(len(self.by_unit), n_wanted, draws)
        flipped = weighted_sums(self.widening * (1.0 - 2.0 * flips), self.by_unit)
        return np.array([self._values(lagged) for lagged in flipped])

    def _values(self, lagged: Array) -> Array:
        between = _squared(lagged, self.whitener) - self.widening**2 * self.own
        squares = np.einsum("pc,pc->p", self.filters @ between, self.filters)
        return np.asarray(np.sign(squares) * np.sqrt(np.abs(squares)))


def _share(filters: Array, real: Array) -> Array:
    return np.asarray(np.sum(filters @ real * filters, axis=1) / np.trace(real))


def _squared(lagged: Array, whitener: Array) -> Array:
    """Return the sum of ``A[k] V A[k].T``."""
    white = (whitener @ lagged).reshape(-1, len(whitener))
    return np.asarray(white.T @ white)
