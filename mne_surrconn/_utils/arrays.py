"""A product that the draws share."""

from .types import Array


def weighted_sums(weights: Array, arrays: Array) -> Array:
    """Sum ``arrays`` over their first axis, once for each row of ``weights``.

    ``np.tensordot`` gives the same, but fills its result with zeros first.
    """
    sums = weights @ arrays.reshape(len(arrays), -1)
    return sums.reshape(weights.shape[:-1] + arrays.shape[1:])
