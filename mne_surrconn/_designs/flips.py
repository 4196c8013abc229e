"""The flip tests of one tile; ``flip.py`` and ``shares.py`` in ``_nulls`` say why."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .._analysis.loop import gather
from .._analysis.tiles import Tile
from .._estimators.adaptive.kernel import UnitRows
from .._estimators.base import Values
from .._inference.engine import Engine, Footprint, in_threads
from .._inference.family import Family
from .._inference.randomization import Options, move_to, run_test
from .._inference.resolution import Ways
from .._inference.summaries import Kept
from .._moments.unit_grams import UnitGrams
from .._nulls.flip import trend_shares
from .._nulls.resampling import Resampler
from .._nulls.samplers import join
from .._nulls.shares import (
    MOST_SHARES,
    Shares,
    SignedShares,
    share_numbers,
    share_values,
)
from .._record.notices import warn
from .._signals.inspection import has_power_trend
from .._signals.signals import Signals
from .._signals.windows import Layout, Window
from .._utils.progress import progress
from .._utils.random import Draws
from .._utils.types import Array, Cells

# Beyond this, reading a table of the units' matrices is no quicker than making them.
_TABLE_BYTES = 32 * 2**20
# Signed sums are so quick that memory sets their pace. The shares of so many cells stay
# in the processor's cache, with a batch of draws and their summaries.
_CELLS_AT_ONCE, _DRAW_BYTES = 2**14, 128


def run_flips(
    tile: Tile,
    engine: Engine,
    signals: Signals,
    layout: Layout,
    sampler: Callable[..., Values],
    observed: Mapping[Family, Array],
    options: Options,
) -> list[Cells]:
    """Test ``observed`` against a sampler of ``_nulls/flip.py`` on these windows."""
    resampler, trends = _units(tile, signals, layout)
    for units, trend in zip(resampler.units, trends, strict=True):
        if isinstance(units, UnitGrams):
            units.tabulate(trend, _TABLE_BYTES / len(trends))
    ways, about_all = _described(resampler, trends)
    draw = partial(sampler, resampler, trends, options.n_surrogates)
    tested = run_test(
        engine, draw, tile.footprint(), observed, options, ways, True, tile.rows
    )
    return [cells | about_all for cells in tested]


def run_linear_flips(
    tile: Tile,
    engine: Engine,
    signals: Signals,
    observed: Mapping[Family, Array],
    options: Options,
) -> list[Cells]:
    """Test the sums of the units' shares, and give the test to the exact estimates."""
    resampler, trends = _units(tile, signals, tile.estimator.layout)
    ways, about_all = _described(resampler, trends)
    about_all["n_units"] = np.minimum(about_all["n_units"], MOST_SHARES)
    shares, lagless = _signed_shares(tile, engine, resampler, trends, options)
    del resampler  # the draws have no use for the units' moments
    tested = _test_in_parts(tile, shares, options, ways)
    for estimate, cells, mean in zip(observed.values(), tested, lagless, strict=True):
        # Measures that are tested on both sides are exactly linear, and do not move.
        move_to(estimate, cells, "threshold")
        cells |= {"null_mean": mean} | about_all
    return tested


def _test_in_parts(
    tile: Tile, shares: SignedShares, options: Options, ways: Ways
) -> list[Cells]:
    """Test a few pairs at a time. Such short jobs go to threads whole."""
    n_rows = [len(rows) for rows in tile.rows.values()]
    n_parts = min(-(-tile.n_cells // _CELLS_AT_ONCE), *n_rows)
    size = Footprint(tile.footprint().held, _DRAW_BYTES * tile.n_cells / n_parts)
    parts = [
        [slice(k * n // n_parts, (k + 1) * n // n_parts) for n in n_rows]
        for k in range(n_parts)
    ]

    def test(part: list[slice]) -> list[Cells]:
        rows = {f: tile.rows[f][own] for f, own in zip(tile.rows, part, strict=True)}
        sampler = shares.of_pairs(part)
        sums = dict(zip(rows, sampler.observed(), strict=True))
        return run_test(Engine(1), sampler, size, sums, options, ways, True, rows)

    tested: list[Cells] = [{} for _ in n_rows]
    with progress().one_of(n_parts):
        for part, found in zip(
            parts, in_threads(test, parts, options.n_jobs), strict=True
        ):
            for arguments in zip(tested, found, part, n_rows, strict=True):
                gather(*arguments)
    return tested


def _signed_shares(
    tile: Tile,
    engine: Engine,
    resampler: Resampler,
    trends: Sequence[float],
    options: Options,
) -> tuple[SignedShares, Values]:
    """Make the fits, on the engine's workers; also return the values with no lags."""
    windows = list(map(partial(Shares, tile.kernel), resampler.units, trends))
    numbers = list(map(share_numbers, resampler.columns))
    kept = engine.run(
        partial(share_values, windows, numbers),
        tile.footprint(),
        [{"kept": Kept}] * (len(windows) * len(tile.rows) + 1),
        Draws(0, range(1 + max(own.max() for own in numbers))),
    )
    shares = [own["kept"].joined() for own in kept]
    lagless = join(resampler.layout, [window.lagless() for window in windows])
    signed = SignedShares.of(resampler, shares, options.n_surrogates)
    return signed, [batch[0] for batch in lagless]


def _units(
    tile: Tile, signals: Signals, layout: Layout
) -> tuple[Resampler, list[float]]:
    """Return the units, and how much of a trend their flips hold in each window."""
    resampler = Resampler(tile.kernel, layout, signals, cut_epochs=True)
    trends = trend_shares(resampler, signals)
    if tile.family.measure.needs_model:
        shares = zip(layout.windows, trends, strict=True)
        loose = [window for window, share in shares if share < 1]
        _warn_of_trend(signals, loose, isinstance(resampler.units[0], UnitRows))
    return resampler, trends


def _described(resampler: Resampler, trends: Sequence[float]) -> tuple[Ways, Cells]:
    """Return the ways to flip the units, and what a result records of them."""
    fewest = resampler.fewest_units
    about_all = {"trend_share": np.array(min(trends)), "n_units": np.array(fewest)}
    return Ways.of_flips(len(resampler.ids), fewest), about_all


def _warn_of_trend(
    signals: Signals, loose: Sequence[Window], is_adaptive: bool
) -> None:
    """Say that power changes within windows whose flips could not hold that fixed."""
    spans = {replace(window, epochs=None) for window in loose}
    crops = (
        crop for span in spans for crop in span.crop(signals.stacks, signals.sfreq)
    )
    if is_adaptive and loose:  # its power may change anywhere, and not only at the ends
        warn(
            "The flips cannot fully allow for changes in power here, since the model "
            "has few data at each time. Distrust links where the power changes fast, "
            "or use fewer signals or more trials.",
            "trend",
        )
    elif any(has_power_trend(crop.series[0]) for crop in crops):
        pooled = "trials='pool' and "  # as the command always has them
        warn(
            lambda say: (
                "Power rises or falls within the epochs, and the flip test cannot "
                "fully allow for that here, so it may find too many links. It can with "
                f"{say.either(pooled, '')}a model that is well determined: remove line "
                f"noise and drifts{say.by('--filter 1 40')}, lower the order, or pass "
                f"{say.model('ridge', 0.01)}."
            ),
            "trend",
        )
