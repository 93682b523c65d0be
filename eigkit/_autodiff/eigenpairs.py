"""The derivatives of eigenvalues, eigenvectors and Gauss rules.

For a simple eigenpair, dw = vᴴ dA v and M dv = (dw - dA) v, where M = A - w + gap v vᴴ. The last
term of M makes it nonsingular, at the scale of its smallest other eigenvalue. So a pair needs only
the gaps that touch it. At a tie the gap is NaN, and so is the derivative of the vector.
"""

from dataclasses import dataclass

from . import kernels
from .framework import (
    Framework,
    LinearRule,
    Rule,
    Tensor,
    Tensors,
    epsilon,
    inner,
    is_complex,
    or_zeros,
)
from .problems import Problem, Tridiagonal


@dataclass(frozen=True)
class DeflatedSolve(LinearRule):
    """x = M⁻¹ b, for which M dx = db - dM x.

    The inputs are b, w, v, the `parts` arrays of the matrix, and what `Problem.prepare` returns.
    """

    problem: Problem
    parts: int

    def value(self, fw: Framework, *inputs: Tensor) -> Tensors:
        return [self.problem.solve_deflated(fw, inputs[3 + self.parts :], inputs[0])]

    def adjoint(self, fw: Framework, bar: Tensor, *parameters: Tensor) -> Tensor:
        return fw.apply(self, bar, *parameters)[0]

    def tangents(self, fw: Framework, inputs: Tensors, outputs: Tensors, dots: Tensors) -> Tensors:
        end = 3 + self.parts
        (x,), v, gap = outputs, inputs[2], inputs[end][..., None, :]
        db, dw, dv, *change = or_zeros(fw, dots[:end], inputs[:end])
        shifted = self.problem.times(fw, change, x) - dw[..., None, :] * x
        deflation = gap * (dv * inner(v, x) + v * inner(dv, x))
        return fw.apply(self, db - shifted - deflation, *inputs[1:])

    def cotangents(
        self, fw: Framework, inputs: Tensors, outputs: Tensors, bars: Tensors
    ) -> Tensors:
        end = 3 + self.parts
        (x,), v, gap = outputs, inputs[2], inputs[end][..., None, :]
        y = self.adjoint(fw, bars[0], *inputs[1:])
        w_bar, v_bar = inner(y, x).real[..., 0, :], -gap * (y * inner(x, v) + x * inner(y, v))
        return [y, w_bar, v_bar, *self.problem.outer(-y, x), *[None] * (len(inputs) - end)]


def _solve_deflated(
    fw: Framework, problem: Problem, matrix: Tensors, pairs: Tensors, b: Tensor
) -> Tensor:
    prepared = problem.prepare(fw, [fw.constant(x) for x in matrix], *map(fw.constant, pairs))
    return fw.apply(DeflatedSolve(problem, len(matrix)), b, *pairs, *matrix, *prepared)[0]


def _phase_gradient(fw: Framework, v: Tensor) -> Tensor:
    """The g for which Im(gᵀ dv) is the change of phase in the component that has to stay real.

    If that component is tiny, g would amplify the rounding errors of every function that ignores
    the phase. It is then zero, which leaves the frameworks' own convention that vᴴ dv = 0.
    """
    xp = fw.xp
    mask = kernels.sign_component(xp, v) & (abs(v) > epsilon(fw, v) ** (1 / 3))
    return xp.where(mask, 1 / xp.where(mask, v.real, 1), 0)


@dataclass(frozen=True)
class Eigenpairs(Rule):
    problem: Problem

    def value(self, fw: Framework, *inputs: Tensor) -> Tensors:
        return self.problem.solve(fw, inputs, True)

    def tangents(self, fw: Framework, inputs: Tensors, outputs: Tensors, dots: Tensors) -> Tensors:
        v = outputs[1]
        moved = self.problem.times(fw, or_zeros(fw, dots, inputs), v)
        dw = inner(v, moved).real
        dv = _solve_deflated(fw, self.problem, inputs, outputs, dw * v - moved)
        if is_complex(fw, v):
            dv = dv - 1j * v * inner(_phase_gradient(fw, v), dv).imag
        return [dw[..., 0, :], dv]

    def cotangents(
        self, fw: Framework, inputs: Tensors, outputs: Tensors, bars: Tensors
    ) -> Tensors:
        v, v_bar = outputs[1], bars[1]
        w_bar = or_zeros(fw, bars[:1], outputs[:1])[0][..., None, :]
        if v_bar is None:
            return self.problem.outer(v * w_bar, v)
        if is_complex(fw, v):
            v_bar = v_bar - 1j * _phase_gradient(fw, v) * inner(v, v_bar).imag
        y = _solve_deflated(fw, self.problem, inputs, outputs, v_bar)
        return self.problem.outer(v * (w_bar + inner(v, y).real) - y, v)


@dataclass(frozen=True)
class Eigenvalues(Rule):
    """The vectors are computed only if a derivative is taken."""

    problem: Problem

    def value(self, fw: Framework, *inputs: Tensor) -> Tensors:
        return self.problem.solve(fw, inputs, False)

    def jvp(self, fw: Framework, inputs: Tensors, dots: Tensors) -> tuple[Tensors, Tensors]:
        w, v = fw.apply(Eigenpairs(self.problem), *inputs)
        moved = self.problem.times(fw, or_zeros(fw, dots, inputs), v)
        return [w], [inner(v, moved).real[..., 0, :]]

    def tangents(self, fw: Framework, inputs: Tensors, outputs: Tensors, dots: Tensors) -> Tensors:
        return self.jvp(fw, inputs, dots)[1]

    def cotangents(
        self, fw: Framework, inputs: Tensors, outputs: Tensors, bars: Tensors
    ) -> Tensors:
        pairs = Eigenpairs(self.problem)
        return pairs.cotangents(fw, inputs, fw.apply(pairs, *inputs), [bars[0], None])


class GaussRule(Rule):
    """The nodes, and the weights for a mass of one: the squares of the vectors' first row."""

    def value(self, fw: Framework, *inputs: Tensor) -> Tensors:
        return fw.run(kernels.GAUSS, inputs)

    def tangents(self, fw: Framework, inputs: Tensors, outputs: Tensors, dots: Tensors) -> Tensors:
        (_, v), (dw, dv) = Eigenpairs(Tridiagonal(0, inputs[0].shape[-1])).jvp(fw, inputs, dots)
        return [dw, 2 * v[..., 0, :] * dv[..., 0, :]]

    def cotangents(
        self, fw: Framework, inputs: Tensors, outputs: Tensors, bars: Tensors
    ) -> Tensors:
        n = inputs[0].shape[-1]
        pairs = Eigenpairs(Tridiagonal(0, n))
        w, v = fw.apply(pairs, *inputs)
        v_bar = None
        if bars[1] is not None:
            v_bar = fw.xp.where(fw.arange(n, v)[:, None] == 0, 2 * v * bars[1][..., None, :], 0)
        return pairs.cotangents(fw, inputs, [w, v], [bars[0], v_bar])


def gauss_rule(fw: Framework, matrix: Tensors, mass: Tensor) -> tuple[Tensor, Tensor]:
    nodes, weights = fw.apply(GaussRule(), *matrix)
    weights = weights * fw.cast(mass, weights.dtype)[..., None]
    if nodes.shape != weights.shape:
        nodes = nodes + fw.xp.zeros_like(weights)
    return nodes, weights
