"""Divided differences of a function f at the eigenvalues w, accurate however close they lie.

`jet` holds f and its first three derivatives at w. A difference quotient loses digits as its
points close up, and a series in the derivatives loses them as the points move apart. The scale on
which f varies is unknown, so each entry chooses between the two from estimates of their errors.
"""

from .framework import Framework, Tensor, Tensors, epsilon

# A function that cancels, as exp(w) - 1 does near zero, is taken to err by at most this many
# roundings of the first terms of its Taylor series.
_CANCELLATION = 64


def _terms(w: Tensor, jet: Tensors) -> Tensor:
    """The size of those terms, over a step of 1 + |w|."""
    step = 1 + abs(w)
    return abs(jet[0]) + step * (abs(jet[1]) + step * abs(jet[2]))


def _choose(
    fw: Framework,
    ends: Tensors,
    width: Tensor,
    series: Tensors,
    truncation: Tensor,
    terms: Tensor,
) -> Tensor:
    """The quotient (ends[1] - ends[0]) / width, or the series, given as a mean and a correction.

    The series is taken if the two agree to rounding error. It is also taken if its truncation
    error cannot explain their disagreement but cancellation in f can, as a jump in f could not.
    """
    xp, eps = fw.xp, epsilon(fw, width)
    rise, (mean, correction) = ends[1] - ends[0], series
    total = mean + xp.where(xp.isfinite(correction), correction, 0)
    discrepancy = abs(rise - total * width)
    agree = discrepancy <= 2 * eps * (abs(ends[0]) + abs(ends[1]))
    is_noise = (4 * truncation * abs(width) < discrepancy) & (
        discrepancy < _CANCELLATION * eps * terms
    )
    close = (width == 0) | agree | is_noise
    return xp.where(close, total, rise / xp.where(close, 1, width))


def first_differences(fw: Framework, w: Tensor, jet: Tensors) -> Tensor:
    """f[w_i, w_j]. The series is the two-point Hermite rule for the mean of f', of order six."""
    (f, f1, f2, f3), (g, g1, g2, g3) = [x[..., None] for x in jet], [x[..., None, :] for x in jet]
    h = w[..., None, :] - w[..., None]
    second, third = h * (g2 - f2), h * (h * (f3 + g3))
    # The first term is the distance from the rule of order four. The second sees a kink in f.
    truncation = abs(third / 120 - second / 60) + abs(
        g1 - f1 - h * (f2 + g2 - h * (g3 - f3) / 6) / 2
    )
    series = (f1 + g1) / 2, third / 120 - second / 10
    terms = _terms(w, jet)
    return _choose(fw, (f, g), h, series, truncation, terms[..., None] + terms[..., None, :])


def second_differences(fw: Framework, w: Tensor, jet: Tensors) -> Tensor:
    """f[w_i, w_k, w_j] for ascending w. The series is about the centroid, of order three."""
    xp, index = fw.xp, fw.arange(w.shape[-1], w)
    i, k, j = index[:, None, None], index[None, :, None], index[None, None, :]
    # The quotient is taken between the outer two points.
    low, high = xp.minimum(xp.minimum(i, k), j), xp.maximum(xp.maximum(i, k), j)
    middle = i + k + j - low - high

    def total(x: Tensor) -> Tensor:
        return x[..., i] + x[..., k] + x[..., j]

    # This is the sum of f''' times the distance from the centroid, written in differences.
    spread = (w[..., None] - w[..., None, :]) * (jet[3][..., None] - jet[3][..., None, :]) / 3
    correction = -(spread[..., i, k] + spread[..., k, j] + spread[..., i, j]) / 16
    first = first_differences(fw, w, jet)
    ends, width = (first[..., low, middle], first[..., middle, high]), w[..., high] - w[..., low]
    series = total(jet[2]) / 6, correction
    return _choose(fw, ends, width, series, abs(correction), total(_terms(w, jet[1:])))
