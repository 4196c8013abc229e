"""Vector autoregressive models, settled on the data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._measures.table import LEAD, Measure
from ..._record.settings import ModelSettings
from ..._settings import VAR, Welch
from ..._signals.inspection import find_hum
from ..._signals.signals import Signals, node_signals
from ..._signals.windows import Layout, Window
from ..._utils.types import Array, Cells
from ..._var.fit import Fit
from ..base import Estimator, Wanted
from ..frequencies import (
    default_spectrum,
    frequency_grid,
    longest_stretch,
    model_window,
)
from ..grid import Grid
from ..pairs import unique_pairs
from ..request import Request
from ..spectral.tapers import one_second
from .kernel import ModelKernel
from .order import at_model_rate, choose_order, joint_basis


@dataclass(frozen=True, eq=False)
class ModelEstimator(Estimator):
    """Models of one ``order``: one of all signals if ``is_joint``, or one of each pair.

    ``basis`` spans rank-deficient data for a joint model, and ``hum`` holds the
    frequencies in Hz at which the mains show.
    """

    model: VAR
    order: int
    basis: Array | None
    samples_per_parameter: float
    hum: tuple[float, ...]

    @classmethod
    def settle(
        cls,
        request: Request,
        signals: Signals,
        layout: Layout,
        fits: Sequence[Window],
        joint: bool,
    ) -> "ModelEstimator":
        """Resample, choose the order, and warn of a doubtful fit."""
        grid, model = model_grid(request, signals, layout, fits), request.model
        signals, trials = at_model_rate(signals, model), request.trials
        order, samples, _ = choose_order(signals, fits, model, joint, trials != "pool")
        basis, hum = joint_basis(signals) if joint else None, find_hum(signals)
        return cls(
            signals, layout, trials, grid, joint, model, order, basis, samples, hum
        )

    @property
    def settings(self) -> ModelSettings:
        """What a result records of it."""
        criterion, signals = self.model.order, self.signals
        return ModelSettings(
            model="joint" if self.is_joint else "pairwise",
            model_sfreq=signals.sfreq,
            order=self.order,
            order_criterion=criterion if isinstance(criterion, str) else None,
            max_order=self.model.max_order,
            highpass=signals.highpass,
            lowpass=min(signals.lowpass, signals.sfreq / 2),
            ridge=self.model.ridge,
            standardize=bool(self.model.standardize),
            samples_per_parameter=self.samples_per_parameter,
        )

    def lead(self, measure: Measure) -> Measure:
        """Return time-domain TRGC, which a spectrum's changes of sign do not reach."""
        return LEAD

    def held(self, flipped: Cells | None = None) -> dict[str, Any]:
        """Flips keep the hum and a share of the trend, and may need repair."""
        held: dict[str, Any] = {"hum": list(self.hum)}
        if flipped:
            held["trend_share"] = float(flipped["trend_share"])
            held["n_repaired"] = int(flipped["repaired"].sum())
        return held

    def kernel(self, nodes: Array, wanted: Wanted) -> ModelKernel:
        """Make the kernel for some nodes; ``wanted`` counts within them."""
        rows, ridge = self.signals.signals_of(nodes), self.model.ridge
        if self.is_joint:
            fit = Fit.joint(len(rows), self.order, ridge, self.basis)
            placed = [(m, np.insert(pairs, 0, 0, axis=1)) for m, pairs in wanted]
        else:
            # Every measure has the same pairs, if not the same directions.
            models = unique_pairs(np.sort(wanted[0][1], axis=1))[0]
            signals = node_signals([self.signals.sizes[node] for node in nodes])
            both = np.array([[*signals[a], *signals[b]] for a, b in models])
            sizes = tuple(len(signals[node]) for node in models[0])
            fit = Fit(both, sizes, self.order, ridge)
            placed = [(measure, _in_pair_models(pairs)) for measure, pairs in wanted]
        scale = None if self.model.standardize else self.signals.scale[rows]
        sfreq = self.signals.sfreq
        # Leads are only jackknifed, so their units need no copy with the hum turned.
        is_flipped = any(measure is not LEAD for measure, _ in wanted)
        hum = tuple(freq / sfreq for freq in self.hum if is_flipped)
        return ModelKernel(placed, fit, self.grid, sfreq, scale, hum)


def _in_pair_models(pairs: Array) -> Array:
    """Return each pair's model, and its seed and target; the lower node comes first."""
    models = unique_pairs(np.sort(pairs, axis=1))[1]
    seeds = np.where(pairs[:, 0] > pairs[:, 1], 1, 0)
    return np.column_stack([models, seeds, 1 - seeds])


def model_grid(
    request: Request, signals: Signals, layout: Layout, fits: Sequence[Window]
) -> Grid:
    """A model has any frequency, so it takes those of the default spectrum."""
    default = default_spectrum(request, signals, layout, fits)
    if isinstance(default, Welch) and default.duration:
        n_samples = max(round(default.duration * signals.sfreq), 2)
    elif signals.is_epoched:
        n_samples = longest_stretch(signals, fits)
    else:
        n_samples = one_second(signals.sfreq)
    if not signals.is_epoched:
        n_samples = model_window(request, signals, n_samples)
    return frequency_grid(request, signals, n_samples, for_model=True)
