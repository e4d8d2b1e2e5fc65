"""Interpolation that never overshoots. It is plain Python so that start-up needs no numpy."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise


def linear(xs: Sequence[float], ys: Sequence[float], x: float) -> float:
    """Straight lines between points, and level beyond the ends. `xs` must not fall."""
    k = bisect_right(xs, x)
    if not 0 < k < len(xs):
        return ys[-1 if k else 0]
    return ys[k - 1] + (ys[k] - ys[k - 1]) * (x - xs[k - 1]) / (xs[k] - xs[k - 1])


class Pchip:
    """Fritsch and Butland's shape-preserving cubic, level beyond the ends. `xs` must rise."""

    def __init__(self, xs: Sequence[float], ys: Sequence[float]) -> None:
        self._xs, self._ys = xs, ys
        widths = [b - a for a, b in pairwise(xs)]
        secants = [(b - a) / h for (a, b), h in zip(pairwise(ys), widths, strict=True)]
        self._slopes = secants[:1]
        for (h0, h1), (d0, d1) in zip(pairwise(widths), pairwise(secants), strict=True):
            w0, w1 = 2 * h1 + h0, h1 + 2 * h0
            self._slopes.append((w0 + w1) / (w0 / d0 + w1 / d1) if d0 * d1 > 0 else 0.0)
        self._slopes += secants[-1:]

    def __call__(self, x: float) -> float:
        xs, ys = self._xs, self._ys
        k = bisect_right(xs, x) - 1
        if not 0 <= k < len(xs) - 1:
            return ys[max(k, 0)]
        h = xs[k + 1] - xs[k]
        t = (x - xs[k]) / h
        bend = h * t * (1 - t) * ((1 - t) * self._slopes[k] - t * self._slopes[k + 1])
        return ys[k] + (ys[k + 1] - ys[k]) * t * t * (3 - 2 * t) + bend


def pooled(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """Points that rise strictly in both: each run that does not becomes its mean."""
    pools: list[tuple[float, float, int]] = []
    for x, y in sorted(points):
        count = 1
        while pools and (y <= pools[-1][1] or x <= pools[-1][0]):
            x0, y0, count0 = pools.pop()
            x, y = ((a * count + b * count0) / (count + count0) for a, b in ((x, x0), (y, y0)))
            count += count0
        pools.append((x, y, count))
    return [(x, y) for x, y, _ in pools]
