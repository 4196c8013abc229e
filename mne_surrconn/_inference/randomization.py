"""Randomization tests: from a sampler's draws to p-values and thresholds.

A *cell* is one pair of nodes at one frequency and time. With ``n`` draws, it has

    p = (1 + the number of draws at least as extreme as the data) / (1 + n),

which counts the data as one more draw and so is never too small (Phipson and Smyth,
2010). The correction ``"max"`` counts in place of that the draws whose largest score,
over all cells of the family, reaches this cell's score (Nichols and Holmes, 2002);
``"cluster"`` does the same with the masses of clusters. A cell's *score* is

    (value - centre) / spread,    or its magnitude in a two-sided test.

The centre is the null's mean, or zero for a signed measure in a two-sided test. Centre
and spread come from a *pilot*, a set of draws apart from the test's, so that the data
and the test's draws stay exchangeable. Measures that grow with the square of a link
enter by their roots. For ``"max"`` under flips of at most 64 units, or 32 with fewer
than 128 draws, the spread is that of the null's far tail: see ``tail_spread``. For the
phase measures it is pooled over a pair's frequencies.

A large problem comes in tiles, each with some of the pairs. Draw ``k`` is the same in
all of them, so the maximum over tiles is the maximum over the whole.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, get_args

import numpy as np
from scipy import special

from .._nulls.flip import are_all_listed, draw_flips, is_balanced
from .._nulls.samplers import Sampler
from .._nulls.shares import SignedShares
from .._record.notices import about
from .._utils.checks import check_choice, check_count, check_number
from .._utils.choices import Level
from .._utils.random import Draws, as_seed
from .._utils.types import Array, Cells, Seed
from .clusters import cluster_masses, masses_in_space
from .corrections import FROM_DRAWS, check_correction
from .engine import Engine, Footprint, count_workers
from .family import Family
from .levels import FORMING_LEVEL, Excursions, Sums, sums_squares, weights
from .resolution import ENDLESS, Ways
from .scores import Scale, tail_spread
from .summaries import ClusterMasses, Exceedances, Kept, Moments, Ranks
from .tails import Tail

# A threshold is for plots, so it need not take more memory with more draws.
_THRESHOLD_DRAWS = 999
# These give a spread within about 6%, and hold an orthogonal design for 64 units.
_PILOT_DRAWS = 128
# Values this close are ties, whatever the rounding; scores have been through more.
_RELATIVE_TIE, _ABSOLUTE_TIE, _SCORE_TIE = 1e-9, 1e-13, 1e-7
# A cell that no draw moves must not get an infinite score from rounding.
_LEAST_SPREAD = 1e-9


@dataclass(frozen=True)
class Options:
    """The arguments that every test with draws takes."""

    n_surrogates: int
    alpha: float
    correction: str | None
    keep_null: bool
    seed: int
    n_jobs: int | None
    level: str = "links"
    # The score from which a link joins a network, if not that of a normal one.
    forming: float | None = None

    @classmethod
    def checked(
        cls,
        n_surrogates: int,
        alpha: float,
        correction: str | None,
        keep_null: bool,
        rng: Seed,
        n_jobs: int | None,
        level: str = "links",
    ) -> "Options":
        """Validate the user's arguments."""
        count_workers(n_jobs)
        level = check_choice("level", level, get_args(Level))
        if level == "networks" and check_correction(correction) not in FROM_DRAWS:
            raise ValueError(
                "Networks are corrected by the largest of each draw, so "
                f"correction={correction!r} does not apply. Leave it out."
            )
        return cls(
            check_count("n_surrogates", n_surrogates),
            check_number("alpha", alpha, 0, 1),
            check_correction(correction),
            bool(keep_null),
            as_seed(rng),
            n_jobs,
            level,
        )

    def draws(self, n_units: int | None = None) -> tuple[Draws, Draws]:
        """Return the pilot's draws and the test's; ``n_units`` is given for flips.

        Where every arrangement is listed, the pilot is all of them. That includes the
        data, and so favours them no more than any draw.
        """
        if n_units is not None and are_all_listed(n_units, self.n_surrogates):
            listed = Draws(self.seed, range(2**n_units))
            return listed, listed[1:]
        n_pilot = _PILOT_DRAWS
        if self.n_surrogates < _PILOT_DRAWS:
            n_pilot //= 2
        return (
            Draws(self.seed, range(n_pilot), (0,), n_pilot),
            Draws(self.seed, range(self.n_surrogates), (1,)),
        )

    @property
    def counts(self) -> tuple[int, int]:
        """The draws asked for, and the most that a test makes with its pilot."""
        return self.n_surrogates, sum(map(len, self.draws()))

    def tail_size(self, n_draws: int) -> int:
        """How many of the draws behind a threshold lie at or above it."""
        return math.floor(self.alpha * (min(n_draws, _THRESHOLD_DRAWS) + 1) + 1e-9)


def run_test(
    engine: Engine,
    sampler: Sampler,
    footprint: Footprint,
    observed: Mapping[Family, Array],
    options: Options,
    ways: Ways = ENDLESS,
    marks_repairs: bool = False,
    rows: Mapping[Family, Array] | None = None,
    ranked: Mapping[Family, Array] | None = None,
) -> list[Cells]:
    """Test each family's ``observed`` values, which may be those of one tile.

    ``marks_repairs`` is given if the sampler ends with those marks. A level above
    the links needs the ``rows`` of each family's pairs that the values are. The ranks
    are those of ``ranked``, if the draws are of other values than the observed.
    :func:`with_corrections` finishes the cells of all tiles.
    """
    asked = options.n_surrogates, options.alpha, options.correction
    n_units = ways.n_signs
    for family, values in observed.items():
        is_even = family.two_sided or family.measure.symmetry == "symmetric"
        with about(family.measure.name):
            n_rows = {"nodes": len(np.unique(family.pairs)), "whole": 1}.get(
                options.level
            )
            ways.warn(*asked, (n_rows or len(family.pairs)) * values[0].size, is_even)
    draws = options.draws(n_units)[1]
    scales = _scales(
        engine, sampler, footprint, observed, options, n_units, marks_repairs
    )
    tests = list(zip(observed, observed.values(), scales, strict=True))
    recipe = [_recipe(*test, options, draws) for test in tests]
    for (family, _, scale), kept in zip(tests, recipe, strict=True):
        if rows and options.level != "links":
            kept["level"] = _of_level(family, rows[family], scale, options)
        if ranked and "ranks" in kept:
            kept["ranks"] = partial(Ranks, ranked[family])
    if marks_repairs:
        recipe.append({"kept": Kept})
    summaries = engine.run(sampler, footprint, recipe, draws)
    repairs = {}
    if marks_repairs:
        repairs["repaired"] = summaries.pop()["kept"].joined()
    return [
        _cells(*test, kept) | repairs
        for test, kept in zip(tests, summaries, strict=True)
    ]


def move_to(values: Array, tested: Cells, *along: str) -> None:
    """Give a test other values, which then stand among its draws where its own did.

    The draws move with them, and so do the arrays that ``along`` names.
    """
    shift = values - tested["values"]
    tested |= {name: tested[name] + shift for name in along} | {"values": values}
    if "null" in tested:
        tested["null"] += shift[..., None]


def with_corrections(tested: Cells) -> Cells:
    """Return a whole family's cells, with corrected p-values in place of scores."""
    cells = tested | {"n_draws": np.array(len(tested["largest_max"]))}
    for correction in FROM_DRAWS:
        if (scores := cells.pop(f"score_{correction}", None)) is not None:
            largest = np.sort(cells.pop(f"largest_{correction}"))
            below = np.searchsorted(largest, scores - _SCORE_TIE * (1 + np.abs(scores)))
            cells[f"pvalues_{correction}"] = _pvalues(
                len(largest) - below, len(largest)
            )
    # Scores and values settle their ties apart; a correction must never lower a p.
    cells["pvalues_max"] = np.maximum(cells["pvalues_max"], cells["pvalues"])
    return cells


def _scales(
    engine: Engine,
    sampler: Sampler,
    footprint: Footprint,
    observed: Mapping[Family, Array],
    options: Options,
    n_units: int | None,
    marks_repairs: bool,
) -> list[Scale]:
    """Run the pilot, unless what it would find is known."""
    if all(family.standardized for family in observed):
        return [Scale.unit(v.shape, f.two_sided) for f, v in observed.items()]
    pilot, flips = options.draws(n_units)[0], None
    if n_units is not None and is_balanced(n_units, options.n_surrogates, pilot):
        flips = partial(draw_flips, n_units, options.n_surrogates)
    if flips and isinstance(sampler, SignedShares):
        moments = [Moments.of_sums(effects, flips) for effects in sampler.effects()]
    else:
        recipe = [_pilot_recipe(family, flips) for family in observed]
        kept = engine.run(sampler, footprint, recipe + [{}] * marks_repairs, pilot)
        moments = [own["moments"] for own in kept if own]
    return list(map(_scale, observed, moments))


def _pilot_recipe(
    family: Family, flips: Callable[[Draws], Array] | None
) -> dict[str, Any]:
    return {
        "moments": partial(
            Moments, family.takes_roots, None if family.even_null else flips
        )
    }


def _scale(family: Family, moments: Moments) -> Scale:
    """Return each cell's centre and spread under the null."""
    centre = moments.mean
    if family.two_sided and not family.biased:
        centre = np.zeros(centre.shape)
    spread = reach = moments.deviation(centre)
    if family.even_null:
        # A bounded value cannot outrun the cells whose spread the pilot got too low.
        reach = np.full(spread.shape, np.sqrt((spread**2).mean(axis=2, keepdims=True)))
    elif moments.flips is not None:
        n_cells = len(family.pairs) * centre[0].size
        n_tails = 2 * n_cells if family.two_sided else n_cells
        # The signs are orthogonal, so this is each unit's regression weight.
        reach = tail_spread(moments.by_unit / moments.count, spread, n_tails)
    gain, tail_gain = (1 / np.maximum(s, _LEAST_SPREAD) for s in (spread, reach))
    return Scale(centre, gain, tail_gain, family.two_sided, family.takes_roots)


def _recipe(
    family: Family, observed: Array, scale: Scale, options: Options, draws: Draws
) -> dict[str, Any]:
    """Say what to keep of the test's draws."""
    statistic = scale.statistic(observed)
    cuts = statistic - _RELATIVE_TIE * np.abs(statistic) - _ABSOLUTE_TIE
    origin = scale.centre if scale.two_sided else np.zeros(observed.shape)
    size, stop = options.tail_size(len(draws)), draws.numbers.start + _THRESHOLD_DRAWS
    recipe: dict[str, Any] = {
        "counts": partial(Exceedances, scale, cuts),
        "tail": partial(Tail, size, stop, origin, 0 if scale.two_sided else 1),
    }
    if options.correction == "cluster":
        recipe["clusters"] = partial(
            ClusterMasses, scale, family.gaps, family.neighbours
        )
    if family.biased and not family.measure.is_signed:
        recipe["ranks"] = partial(Ranks, observed)  # for a later test across subjects
    if options.keep_null:
        recipe["kept"] = Kept
    return recipe


def _of_level(
    family: Family, rows: Array, scale: Scale, options: Options
) -> Callable[[], Any]:
    if options.level == "networks":
        normal = -special.ndtri(FORMING_LEVEL / (2 if family.two_sided else 1))
        return partial(Excursions, scale, rows, options.forming or normal)
    matrix = weights(family, options.level)[:, rows]
    return partial(Sums, matrix, scale if sums_squares(family, options.level) else None)


def _cells(
    family: Family, observed: Array, scale: Scale, summaries: dict[str, Any]
) -> Cells:
    counts = summaries["counts"]
    n_draws = len(counts.extremes)
    cells = {
        "values": observed,
        "pvalues": _pvalues(counts.counts, n_draws),
        "threshold": summaries["tail"].bound,
        "null_mean": counts.total / n_draws,
        "score_max": scale.score(observed),
        "largest_max": np.array(counts.extremes),
    }
    if family.biased:
        cells["centre"] = scale.centre
    if "ranks" in summaries:
        cells["rank"] = (summaries["ranks"].below + 0.5) / (n_draws + 1)
    if "clusters" in summaries:
        scores = scale.signed_score(observed)
        if family.neighbours is None:
            masses = cluster_masses(scores, scale.two_sided, family.gaps)
        else:
            masses, cells["cluster"] = masses_in_space(
                scores, scale.two_sided, family.neighbours
            )
        cells["score_cluster"] = masses
        cells["largest_cluster"] = np.array(summaries["clusters"].extremes)
    if "level" in summaries:
        cells |= summaries["level"].cells(observed)
    if "kept" in summaries:
        cells["null"] = np.moveaxis(summaries["kept"].joined(), 0, -1)
    return cells


def _pvalues(n_as_extreme: Array, n_draws: int) -> Array:
    return np.asarray((1 + n_as_extreme) / (1 + n_draws))
