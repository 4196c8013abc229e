"""Testing the difference between two conditions of one subject."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._analysis.loop import over_tiles
from .._analysis.plan import Analysis
from .._analysis.tiles import Tile, make_tiles
from .._checks.power import find_power_change, find_trend
from .._estimators.base import Estimator
from .._inference.engine import Engine
from .._inference.family import Family
from .._inference.intervals import effect_sizes
from .._inference.randomization import Options, move_to, run_test
from .._inference.resolution import Ways
from .._nulls.resampling import JACKKNIFE_PARTS, Resampler
from .._nulls.samplers import estimate
from .._record.notices import warn
from .._signals.apart import epochs_apart, share_samples
from .._signals.windows import Layout, Window
from .._utils.log import logger
from .._utils.types import Array, Cells
from .difference import OfDifference, both_sides

# Flips cost only some power, so they take less evidence than a warning.
_POWER_LEVEL = 0.02


class Comparison(OfDifference):
    """Each measure's value in the first of two ``sides`` less that in the second.

    Dealing the units anew is exact if both conditions are one process (Nichols and
    Holmes, 2002). Signed measures are flipped too where the power may differ.
    """

    exchanges = ("labels",)
    options: Options

    def __init__(
        self,
        analysis: Analysis,
        sides: Sequence[Window],
        options: Options,
        conditions: list[str],
    ) -> None:
        super().__init__(analysis, options)
        self._conditions = conditions
        self._sides, self.estimators = Layout(tuple(sides)), analysis.estimators
        self._counts = self._dealt = analysis.inspection.counts.tolist()
        if kept := _epochs_to_deal(analysis, sides):
            fewer = {
                e: replace(e, signals=e.signals.of_epochs(kept))
                for e in analysis.sharing
            }
            self.estimators = {m: fewer[e] for m, e in analysis.estimators.items()}
            self._dealt = [len(side) for side in kept]
            self.tiles = make_tiles(self.estimators, self.families)

    def windows(self, estimator: Estimator) -> tuple[list[Window], list[Window]]:
        """Return each condition's one window."""
        first, second = self._sides.windows
        return [first], [second]

    def draw(self, tile: Tile, engine: Engine) -> list[Cells]:
        """Deal the units anew."""
        units = Resampler(
            tile.kernel, tile.estimator.layout, tile.signals(), cut_epochs=False
        )
        in_first = units.in_first(self._dealt[0])
        a, b = int(in_first.sum()), int((~in_first).sum())
        ways = Ways.of_dealing(a, b, f"{a} against {b} epochs or blocks")
        differences = units.difference(in_first[None])
        observed = {
            f: batch[0] for f, batch in zip(tile.rows, differences, strict=True)
        }
        sampler = partial(units.permute, in_first)
        size = tile.footprint()
        tested = run_test(
            engine, sampler, size, observed, self.options, ways, rows=tile.rows
        )
        sides = (units.jackknife(side, size.batch) for side in (in_first, ~in_first))
        errors = (np.hypot(*both) for both in zip(*sides, strict=True))
        self._n_units = a, b
        return [
            cells | {"error": error}
            for cells, error in zip(tested, errors, strict=True)
        ]

    def complete(self, tested: dict[Family, Cells]) -> None:
        """Flip too if the power may differ, and add each side's values."""
        data = self.analysis.inspection
        if any(family.measure.is_signed for family in tested) and (
            not data.signals.has_series
            or find_power_change(data, _POWER_LEVEL, 1)
            or data.once(find_trend)
        ):
            self.flip_too(tested)
        tiles = make_tiles(self.analysis.estimators, self.families)
        for family, sides in over_tiles(tiles, self._each_side).items():
            cells = tested[family]
            if self._dealt is not self._counts:
                of_all = sides["value_a"] - sides["value_b"]
                move_to(of_all, cells, "null_mean", "centre")
            effect = cells["values"] - cells["null_mean"]
            cells |= sides | self.sizes(effect, cells.pop("error"))
            cells |= self.level_sizes(family, cells, effect)

    def attrs(self, family: Family, cells: Cells) -> dict[str, Any]:
        """Give each condition's name and amount."""
        signals = self.analysis.signals
        return super().attrs(family, cells) | {
            "surrogate": "permutation",
            "conditions": self._conditions,
            "n_epochs_by_condition": self._counts,
            "n_epochs_tested": None if self._dealt is self._counts else self._dealt,
            "duration_by_condition": [w.duration(signals) for w in self._sides.windows],
        }

    def _each_side(self, tile: Tile, engine: Engine) -> list[Cells]:
        signals = tile.signals()
        both = estimate(tile.kernel, self._sides, signals.stacks, signals.sfreq)
        return [both_sides(v[0, ..., ::2], v[0, ..., 1::2]) for v in both]

    def sizes(self, effect: Array, error: Array) -> Cells:
        """The spread is that of one unit's worth of data, as in Cohen's d."""
        a, b = self._n_units
        freedom = max(min(a, JACKKNIFE_PARTS) + min(b, JACKKNIFE_PARTS) - 2, 1)
        return effect_sizes(
            effect, error, error / np.sqrt(1 / a + 1 / b), freedom, self.options.alpha
        )


def _epochs_to_deal(analysis: Analysis, sides: Sequence[Window]) -> list[Array] | None:
    """Return the epochs of each side that the test must keep to, if not all."""
    signals = analysis.signals
    if signals.is_epoched:
        kept = epochs_apart(signals)
        if kept is None:
            return None
        if min(map(len, kept)) > 1 and not np.array_equal(
            signals.arrays[0], signals.arrays[1]
        ):
            logger.info(
                "The conditions share samples or overlap unequally, so the test takes "
                f"{len(kept[0])} and {len(kept[1])} epochs that share none"
            )
            return kept
    elif not share_samples(
        [[signals.arrays[k] for k in side.arrays] for side in sides], signals.sfreq
    ):
        return None
    warn(
        "The two conditions share samples, or their epochs overlap so far that too few "
        "are distinct. The test takes them to be independent, so its p-values are not "
        "valid. Pass stretches of data that lie apart.",
        "shared_samples",
    )
    return None
