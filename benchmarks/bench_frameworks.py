"""`eigkit.jax.eigh` and `eigkit.torch.eigh` against each framework's own, on the processor."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np
from timing import Call, format_time, heading, row, seconds

CASES = (10**5, 3, "float64"), (10**4, 8, "float32"), (1, 256, "float64"), (1, 10, "float64")
Solver = Callable[[Any], Any]


def loss(eigh: Solver, a: Any) -> Any:
    w, v = eigh(a)
    return (w * v[..., 0, :] ** 2).sum()


def calls_in_jax(matrices: Any) -> list[tuple[Call, Call]]:
    """The forward call, and that with the backward one: eigkit's, and then the framework's."""
    import jax

    import eigkit.jax

    jax.config.update("jax_enable_x64", True)
    a = jax.numpy.asarray(matrices)

    def calls(eigh: Solver) -> tuple[Call, Call]:
        forward, both = jax.jit(eigh), jax.jit(jax.grad(lambda a: loss(eigh, a)))
        return lambda: jax.block_until_ready(forward(a)), lambda: both(a).block_until_ready()

    return [calls(eigkit.jax.eigh), calls(jax.numpy.linalg.eigh)]


def calls_in_torch(matrices: Any) -> list[tuple[Call, Call]]:
    import torch

    import eigkit.torch

    a, leaf = torch.tensor(matrices), torch.tensor(matrices, requires_grad=True)

    def calls(eigh: Solver) -> tuple[Call, Call]:
        return lambda: eigh(a), lambda: torch.autograd.grad(loss(eigh, leaf), leaf)

    return [calls(eigkit.torch.eigh), calls(torch.linalg.eigh)]


def compare(ours: Call, theirs: Call) -> tuple[str, str]:
    ours(), theirs()  # The first call compiles.
    time = seconds(ours)
    return format_time(time), f"{seconds(theirs) / time:.1f}×"


def main() -> None:
    if not (find_spec("jax") and find_spec("torch")):
        print("JAX or PyTorch is missing. `make frameworks` installs them.")
        return
    heading("Frameworks", "framework", "matrices", "forward", "ratio", "with backward", "ratio")
    rng = np.random.default_rng(0)
    for name, calls in (("jax", calls_in_jax), ("torch", calls_in_torch)):
        for count, n, dtype in CASES:
            a = rng.standard_normal((count, n, n)).astype(dtype)
            pairs = zip(*calls(a + a.swapaxes(1, 2)), strict=True)
            cells = [cell for pair in pairs for cell in compare(*pair)]
            row(name, f"{count:,} of {n}×{n}, {dtype}", *cells)
