"""Cross-spectra of tapered windows.

With ``X[i]`` the Fourier transform of signal ``i`` under one taper in one window, the
cross-spectrum ``S[i, j]`` is the sum of ``X[i] conj(X[j])`` over windows (Welch, 1967)
and tapers (Thomson, 1982). Coherency is ``S[i, j] / sqrt(S[i, i] S[j, j])``. Reversing
a window in time conjugates its cross-spectra.

The phase measures sum other *terms* of each window's cross-spectrum, such as the sign
of its imaginary part. Reversal turns the sign of the odd terms and leaves the others,
so for them too a draw is a sum with weights.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from .._signals.stack import Stack, whole_epochs, widening
from .._utils.arrays import weighted_sums
from .._utils.compiled import kernel
from .._utils.types import Array
from .tapering import Given, Tapering

# Signals have unit variance; this keeps a flat stretch from dividing by zero.
_POWER_FLOOR = 1e-20
# Beside these are "real" and "imag", and the windows' "count" and "selves".
_TERMS: dict[str, Callable[[Array], Array]] = {
    "sign": lambda cross: np.sign(cross.imag),
    "size": lambda cross: np.abs(cross.imag),
    "square": lambda cross: cross.imag**2,
    "phasor": lambda cross: cross * (1 / (np.abs(cross) + 1e-300)),  # "cos" and "sin"
}
_ODD = ("imag", "sign", "sin")
# A change in one signal's sign negates these.
_SIGNED = (*_ODD, "real", "cos")
# These are a window's products with itself, of which one drawn w times has w**2.
_SQUARED = ("square", "selves")


class Entries:
    """The entries on or above the diagonal that the wanted pairs of nodes need."""

    def __init__(self, nodes: Sequence[Array], pairs: Array) -> None:
        owner = np.repeat(np.arange(len(nodes)), [len(node) for node in nodes])
        wanted = np.eye(len(nodes), dtype=bool)
        wanted[pairs[:, 0], pairs[:, 1]] = wanted[pairs[:, 1], pairs[:, 0]] = True
        above = np.nonzero(np.triu(wanted[np.ix_(owner, owner)], 1))
        self.rows, self.columns = (np.r_[side, : len(owner)] for side in above)
        self.owners = np.column_stack([owner[self.rows], owner[self.columns]])
        self.place = np.zeros((len(owner), len(owner)), int)
        numbers = np.arange(len(self.rows))
        self.place[self.rows, self.columns] = numbers
        self.place[self.columns, self.rows] = numbers

    def products(self, fourier: Array) -> Array:
        """Sum ``X[row] conj(X[column])`` over the last axis of coefficients."""
        if fourier.shape[-1] == 1:
            single = np.ascontiguousarray(fourier[..., 0].mT)
            return np.asarray(single[:, self.rows] * single.conj()[:, self.columns])
        matrices = fourier @ fourier.conj().mT
        return np.asarray(np.moveaxis(matrices, 1, -1)[:, self.rows, self.columns])


@dataclass(frozen=True)
class CrossSpectra:
    """Terms summed over windows, each ``(n_draws, n_entries, n_freqs)``.

    A term that no draw changes may hold one draw for all, and a count one entry. With
    wavelets, each frequency's ``n_times`` lie side by side on the last axis.
    """

    sums: dict[str, Array]
    entries: Entries
    n_times: int = 1

    def block(self, rows: Array, columns: Array, term: str) -> Array:
        """Return "real" or "imag" between signals, as matrices on the last two axes."""
        values = self.sums[term][:, self.entries.place[rows[:, None], columns]]
        signs = np.sign(columns - rows[:, None]) if term == "imag" else 1
        return np.asarray(np.moveaxis(values, -1, 1) * signs)

    def between(self, seeds: Array, targets: Array, *terms: str) -> list[Array]:
        """Return terms for pairs of single signals, with the earlier one as the row."""
        wanted = self.entries.place[seeds[:, 0], targets[:, 0]]
        sums = (self.sums[term] for term in terms)
        return [s if s.shape[1] == 1 else _take(s, wanted) for s in sums]

    def coherency_parts(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """Return the real and imaginary parts of coherency between signals."""
        place = self.entries.place
        real, imag = self.sums["real"], self.sums["imag"]
        gain = 1 / np.sqrt(real[:, np.diag(place)] + _POWER_FLOOR)
        gain = gain[:, rows] * gain[:, columns]
        wanted = place[rows, columns]
        signed = gain * np.sign(columns - rows)[..., None]
        return _take(real, wanted) * gain, _take(imag, wanted) * signed


def _take(sums: Array, wanted: Array) -> Array:
    if np.array_equal(wanted, np.arange(len(wanted))):  # usual, and needs no copy
        return sums[:, : len(wanted)]
    return sums.take(wanted, axis=1)


def cross_spectra(
    stacks: Sequence[Stack],
    tapering: Tapering | Given,
    entries: Entries,
    terms: Collection[str],
) -> CrossSpectra:
    """Return the terms of each draw, summed over windows."""
    if isinstance(tapering, Given):
        parts = [tapering.arrange(stack) for stack in stacks]
    else:
        placed = [(stack, tapering.starts(stack.n_times)) for stack in stacks]
        parts = [tapering.transform(s.series, at) for s, at in placed if at.size]
    fourier = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)
    sums = _sum(fourier, tapering.n_tapers, entries, terms)
    return CrossSpectra(sums, entries, tapering.n_times)


def _sum(
    fourier: Array, n_tapers: int, entries: Entries, terms: Collection[str]
) -> dict[str, Array]:
    """Sum the terms over the windows whose coefficients these are."""
    n_windows = fourier.shape[-1] // n_tapers
    sums = dict.fromkeys(("count", "selves"), np.full((1, 1, 1), float(n_windows)))
    if "real" in terms or "imag" in terms:
        total = entries.products(fourier)
        sums |= {"real": total.real, "imag": total.imag}
    by_window = [term for term in _TERMS if term in terms]
    if "sin" in terms and n_tapers == 1:
        # A product's phasor is the product of the phasors, which is far quicker.
        sums["phasor"] = entries.products(_TERMS["phasor"](fourier))
    elif "sin" in terms:
        by_window.append("phasor")
    for window in np.split(fourier, n_windows, axis=-1) if by_window else []:
        cross = entries.products(np.ascontiguousarray(window))
        for term in by_window:
            sums[term] = sums.get(term, 0) + _TERMS[term](cross)
    if "phasor" in sums:
        sums |= {"cos": sums["phasor"].real, "sin": sums["phasor"].imag}
    return {term: np.ascontiguousarray(sums[term]) for term in terms}


def split_units(
    stacks: Sequence[Stack], tapering: Tapering, block: float
) -> tuple[list[tuple[int, Array, Array]], Array, Array]:
    """Share the windows out among units of about ``block`` samples.

    Return the id, the series and the windows' starts of each epoch's part of a unit;
    then each window's id, and its onset within its stretch.
    """
    n_samples = tapering.tapers.shape[1]
    # Overlapping windows are not independent: most must share their block.
    if tapering.step < n_samples:
        block = max(block, 2.0 * tapering.step)
    if 2 * tapering.step + 1 < n_samples or any(s.overlaps for s in stacks):
        block = max(block, n_samples)
    units, ids, onsets = [], [], []
    for stack in stacks:
        starts = tapering.starts(stack.n_times)
        for label, epoch, first, stop in stack.blocks(starts + n_samples / 2, block):
            units.append((label, stack.series[:, epoch, None], starts[first:stop]))
            ids += [label] * (stop - first)
            onsets += list(stack.places[epoch, 1] + starts[first:stop])
    return units, np.array(ids), np.array(onsets)


class UnitSpectra:
    """The terms of epochs or blocks, for sums with weights.

    Where epochs overlap, several entries have the id of one block.
    """

    def __init__(
        self,
        stacks: Sequence[Stack],
        tapering: Tapering | Given,
        entries: Entries,
        terms: Collection[str],
        block: float,
    ) -> None:
        if isinstance(tapering, Given):
            self.ids, self.widening = whole_epochs(stacks, block)
            each = (
                tapering.arrange(stack, slice(epoch, epoch + 1))
                for stack in stacks
                for epoch in range(stack.shape[1])
            )
        else:
            units, ids, onsets = split_units(stacks, tapering, block)
            self.ids = np.array([label for label, _, _ in units])
            self.widening = widening(ids, onsets, tapering.correlation())
            each = (tapering.transform(series, starts) for _, series, starts in units)
        self._entries, self._n_times = entries, tapering.n_times
        self._sums: dict[str, Array] = {}
        for unit, fourier in enumerate(each):
            sums = _sum(fourier, tapering.n_tapers, entries, terms)
            for term, (array,) in sums.items():
                if not unit:
                    self._sums[term] = np.empty((len(self.ids), *array.shape))
                self._sums[term][unit] = array
        self._even = {
            term: sums.sum(axis=0, keepdims=True)
            for term, sums in self._sums.items()
            if term not in _ODD
        }

    def weighted(self, weights: Array) -> CrossSpectra:
        """Sum the units' terms with ``(n_draws, n_units)`` weights."""
        sums = {
            term: weighted_sums(weights**2 if term in _SQUARED else weights, sums)
            for term, sums in self._sums.items()
        }
        return CrossSpectra(sums, self._entries, self._n_times)

    def flipped(self, flips: Array) -> CrossSpectra:
        """Reverse the units marked in ``flips``, which conjugates their spectra.

        Where windows overlap across units, the draws' spread is widened to match.
        """
        signs = self.widening * (1.0 - 2.0 * flips)
        odd = {
            term: weighted_sums(signs, sums)
            for term, sums in self._sums.items()
            if term in _ODD
        }
        return CrossSpectra(self._even | odd, self._entries, self._n_times)

    def turned(self, signs: Array) -> CrossSpectra:
        """Give the nodes' coefficients ``(n_nodes, n_draws, n_units)`` signs."""
        signed = {
            term: _sum_turned(sums, signs, self._entries.owners)
            for term, sums in self._sums.items()
            if term in _SIGNED
        }
        return CrossSpectra(self._even | signed, self._entries, self._n_times)


@kernel
def _sum_turned(sums: Array, signs: Array, owners: Array) -> Array:
    """Sum each entry over the units, each times the signs of both of its nodes."""
    total = np.zeros((signs.shape[1], sums.shape[1], sums.shape[2]))
    for entry in range(len(owners)):
        first, second = signs[owners[entry, 0]], signs[owners[entry, 1]]
        for draw in range(len(total)):
            for unit in range(len(sums)):
                sign = first[draw, unit] * second[draw, unit]
                for k in range(sums.shape[2]):
                    total[draw, entry, k] += sign * sums[unit, entry, k]
    return total
