"""PyTorch's own checkers of derivatives and operators, its compiler, and its way with NaNs."""

import numpy as np
import pytest
from frameworks import hermitian, load

fw = load("torch")
torch, ops = fw.module, fw.ops

# PyTorch uses deprecated parts of itself.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


def case(rng, name):
    a, d, e = hermitian(rng, 2, 3, kind=complex), rng.random((2, 4)), 1 + rng.random(3)
    f, *arrays = {
        "eigh": (lambda a: tuple(ops.eigh(a + a.mH)), a),
        "subset": (lambda a: tuple(ops.eigh(a + a.mH, subset_by_index=(1, 1))), a.real),
        "eigvalsh": (lambda a: (ops.eigvalsh(a + a.mH, "U"),), a),
        "tridiagonal": (
            lambda d, e: tuple(ops.eigh_tridiagonal(d, e, select="i", select_range=(1, 2))),
            d,
            e,
        ),
        "gauss": (ops.gauss_quadrature, d, e, [1.0, 2.0]),
        "funm": (lambda a, t: (ops.funm(a + a.mH, lambda w: torch.sin(t * w)),), a, 0.7),
        "unitary": (lambda a: (ops.funm(a + a.mH, lambda w: torch.exp(1j * w)),), np.eye(3)),
    }[name]
    return f, [torch.tensor(np.array(x), requires_grad=True) for x in arrays]


@pytest.mark.parametrize(
    "name", ["eigh", "subset", "eigvalsh", "tridiagonal", "gauss", "funm", "unitary"]
)
def test_gradcheck_and_gradgradcheck(rng, name):
    f, inputs = case(rng, name)
    torch.manual_seed(0)
    assert torch.autograd.gradcheck(f, inputs, check_forward_ad=True, fast_mode=True)
    assert torch.autograd.gradgradcheck(f, inputs, check_fwd_over_rev=True, fast_mode=True)


@pytest.mark.parametrize("name", ["subset", "tridiagonal", "gauss", "funm"])
def test_compiled_as_one_graph(rng, name):
    f, inputs = case(rng, name)

    def results(f):
        outputs = f(*inputs)
        return outputs, torch.autograd.grad(sum((y**3).real.sum() for y in outputs), inputs)

    compiled = torch.compile(f, backend="aot_eager", fullgraph=True)
    torch.testing.assert_close(results(compiled), results(f))


def test_opcheck(rng):
    a, d, e = (fw.array(x) for x in (hermitian(rng, 2, 4), rng.random((2, 4)), rng.random((2, 3))))
    w, v = ops.eigh_tridiagonal(d, e)
    for name, arguments in {
        "eigh": (a, True, 1, 3, True),
        "eigh_tridiagonal": (d, e, 1, 3, True),
        "gauss_quadrature": (d, e),
        "solve_deflated": (d, e, w, v, torch.ones_like(w), a, 0),
    }.items():
        report = torch.library.opcheck(getattr(torch.ops.eigkit, name), arguments)
        assert set(report.values()) == {"SUCCESS"}


def test_a_nan_raises_pytorchs_error():
    a = torch.eye(3).repeat(2, 1, 1)
    a[1, 2, 0] = torch.nan
    with pytest.raises(torch.linalg.LinAlgError, match=r"a\[1, 2, 0\] is nan"):
        ops.eigh(a)
    with pytest.raises(torch.linalg.LinAlgError, match="NaN"):
        ops.eigh_tridiagonal(a[1, 2], torch.ones(2))
