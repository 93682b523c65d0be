"""Sums of products to about twice double precision, in doubles alone."""

import numpy as np


def _halves(x):
    spread = x * (2.0**27 + 1)
    high = spread - (spread - x)
    return high, x - high


def _real_dot(x, y):
    (a, b), (c, d), products = _halves(x), _halves(y), x * y
    errors = ((a * c - products) + a * d + b * c) + b * d
    # Adding a power of two above the sum of the sizes cuts the products to a common last place.
    level = np.ldexp(2.0, np.frexp(abs(products).sum(axis=-1, keepdims=True))[1])
    heads = (level + products) - level
    return np.array([heads.sum(axis=-1), ((products - heads) + errors).sum(axis=-1)])


def dot(x, y):
    """The sum of x y over the last axis, as a head and a rest. No factor may exceed 1e300."""
    if not (np.iscomplexobj(x) or np.iscomplexobj(y)):
        return _real_dot(x, y)
    x, real, imag = (
        np.concatenate(z, -1) for z in [(x.real, x.imag), (y.real, -y.imag), (y.imag, y.real)]
    )
    return _real_dot(x, real) + 1j * _real_dot(x, imag)


def matmul(a, b):
    """The head and the rest of a @ b."""
    return dot(a[..., :, None, :], b.swapaxes(-1, -2)[..., None, :, :])


def sparse_matmul(a, b):
    """The same for one matrix with few entries in a row."""
    columns = np.argsort(a == 0, axis=1)[:, : (a != 0).sum(axis=1).max(initial=0)]
    return matmul(np.take_along_axis(a, columns, axis=1)[:, None], b[columns])[:, :, 0]


def residual(av, bv, w):
    """av - bv w, where the first two are each a head and a rest."""
    return dot(
        np.stack([*av, *bv], axis=-1), np.stack(np.broadcast_arrays(1.0, 1.0, -w, -w), -1)
    ).sum(0)
