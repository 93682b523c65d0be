"""JAX and PyTorch behind the same names. A test that asks for a missing one is skipped."""

import importlib
import warnings
from types import SimpleNamespace

import numpy as np
import pytest


def load(name):
    with warnings.catch_warnings(action="ignore"):
        module = pytest.importorskip(name)
        ops = importlib.import_module(f"eigkit.{name}")
    if name == "jax":
        module.config.update("jax_enable_x64", True)
        # Compiling takes nearly all the time of these tests.
        module.config.update("jax_disable_most_optimizations", True)
        xp, transforms, jit = module.numpy, module, module.jit
    else:
        xp, transforms, jit = module, module.func, lambda f: f
    return SimpleNamespace(
        name=name,
        module=module,
        ops=ops,
        xp=xp,
        array=lambda x: xp.asarray(np.asarray(x)),
        grad=transforms.grad,
        vmap=transforms.vmap,
        jit=jit,
        along=lambda f, t: lambda x: transforms.jvp(f, (x,), (t,))[1],
    )


def hermitian(rng, *shape, kind=float):
    a = rng.standard_normal((*shape, shape[-1]))
    if kind is complex:
        a = a + 1j * rng.standard_normal(a.shape)
    return (a + a.conj().swapaxes(-1, -2)) / 2


def with_spectrum(rng, w, kind=float):
    q = np.linalg.qr(hermitian(rng, len(w), kind=kind))[0]
    a = (q * w) @ q.conj().T
    return (a + a.conj().T) / 2
