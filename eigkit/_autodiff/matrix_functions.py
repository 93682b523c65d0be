"""The derivatives of V f(Λ) Vᴴ, which are smooth at ties (Daleckii and Krein, 1965).

In the eigenbasis of A, with Δ = Vᴴ dA V,

    f(A + dA)_ij = f(w_i) δ_ij + f[w_i, w_j] Δ_ij + Σ_k f[w_i, w_k, w_j] Δ_ik Δ_kj + O(Δ³).

The framework differentiates this expansion at Δ = 0, with w and V held constant. It evaluates f
outside every rule, so the parameters that f closes over get their derivatives too. The rules
only spare the work of terms that are zero, and refuse the third derivative.
"""

from collections.abc import Callable
from dataclasses import dataclass

from .divided_differences import first_differences, second_differences
from .framework import (
    Framework,
    Function,
    LinearRule,
    Rule,
    Tensor,
    Tensors,
    adjoint,
    hermitian_part,
)


class _Refusal(Rule):
    """A zero that cannot be differentiated."""

    def value(self, fw: Framework, *inputs: Tensor) -> Tensors:
        return [fw.xp.zeros_like(inputs[0])]

    def tangents(self, fw: Framework, inputs: Tensors, outputs: Tensors, dots: Tensors) -> Tensors:
        raise NotImplementedError("funm has first and second derivatives, but no third")

    def cotangents(
        self, fw: Framework, inputs: Tensors, outputs: Tensors, bars: Tensors
    ) -> Tensors:
        return self.tangents(fw, inputs, outputs, bars)


class _LastOrder(Rule):
    """Δ again, for a term that is right only to first order in it."""

    def value(self, fw: Framework, *inputs: Tensor) -> Tensors:
        return [fw.xp.zeros_like(inputs[0])]

    def tangents(self, fw: Framework, inputs: Tensors, outputs: Tensors, dots: Tensors) -> Tensors:
        return [dots[0] * (1 + fw.apply(_Refusal(), *inputs)[0])]

    def cotangents(
        self, fw: Framework, inputs: Tensors, outputs: Tensors, bars: Tensors
    ) -> Tensors:
        return self.tangents(fw, inputs, outputs, bars)


def _second_order(fw: Framework, x: Tensor, y: Tensor, w: Tensor, jet: Tensors) -> Tensor:
    """Σ_k f[w_i, w_k, w_j] (x_ik y_kj + y_ik x_kj)."""
    products = x[..., None] * y[..., None, :, :] + y[..., None] * x[..., None, :, :]
    return (second_differences(fw, w, jet) * products).sum(-2)


@dataclass(frozen=True)
class _Curvature(LinearRule):
    """`_second_order` of x and Δ, which is zero. The inputs are x, Δ, w and the jet of f."""

    def value(self, fw: Framework, *inputs: Tensor) -> Tensors:
        return [fw.xp.zeros_like(inputs[0])]

    def adjoint(self, fw: Framework, bar: Tensor, *parameters: Tensor) -> Tensor:
        delta, w, *jet = parameters
        return fw.apply(self, bar, delta, w, *(x.conj() for x in jet))[0]

    def tangents(self, fw: Framework, inputs: Tensors, outputs: Tensors, dots: Tensors) -> Tensors:
        (x, delta, w, *jet), (dx, d_delta, _, df, *_) = inputs, dots
        total = fw.xp.zeros_like(x) if dx is None else fw.apply(self, dx, *inputs[1:])[0]
        if d_delta is not None:
            total = total + _second_order(fw, x, d_delta, w, jet)
        if df is not None:
            total = total + fw.apply(_Refusal(), delta)[0] * df[..., None]
        return [total]

    def cotangents(
        self, fw: Framework, inputs: Tensors, outputs: Tensors, bars: Tensors
    ) -> Tensors:
        (x, delta, w, *jet), (bar,) = inputs, bars
        delta_bar = _second_order(fw, bar, adjoint(x), w, [y.conj() for y in jet])
        f_bar = fw.apply(_Refusal(), delta)[0].sum(-1)
        return [self.adjoint(fw, bar, *inputs[1:]), delta_bar, None, f_bar, None, None, None]


class _Change(Rule):
    """The terms in Δ, which are zero. The inputs are Δ, f[w_i, w_j], w and the jet of f."""

    def value(self, fw: Framework, *inputs: Tensor) -> Tensors:
        return [fw.xp.zeros_like(inputs[0])]

    def tangents(self, fw: Framework, inputs: Tensors, outputs: Tensors, dots: Tensors) -> Tensors:
        (delta, slopes, *function), (d_delta, d_slopes, *_) = inputs, dots
        (delta,) = fw.apply(_LastOrder(), delta)
        total = fw.xp.zeros_like(delta) if d_slopes is None else d_slopes * delta
        if d_delta is not None:
            total = total + slopes * d_delta + fw.apply(_Curvature(), d_delta, delta, *function)[0]
        return [total]

    def cotangents(
        self, fw: Framework, inputs: Tensors, outputs: Tensors, bars: Tensors
    ) -> Tensors:
        (delta, slopes, *function), (bar,) = inputs, bars
        (delta,) = fw.apply(_LastOrder(), delta)
        delta_bar = slopes.conj() * bar + _Curvature().adjoint(fw, bar, delta, *function)
        return [delta_bar, bar * delta.conj(), *[None] * len(function)]


def sample(f: Function, w: Tensor, derivative: Callable[[Function], Function] | None) -> Tensors:
    """f at w and, if there is a way to differentiate it, its first three derivatives."""
    if not callable(f):
        raise TypeError(f"f must be a function, but is {f!r}")
    jet = [f(w)]
    if getattr(jet[0], "shape", None) != w.shape:
        raise ValueError(f"f must act elementwise, and return an array of shape {tuple(w.shape)}")
    if derivative is not None:
        for _ in range(3):
            f = derivative(f)
            jet.append(f(w))
    return jet


def assemble(fw: Framework, a: Tensor, w: Tensor, v: Tensor, jet: Tensors) -> Tensor:
    """f(a), from the constant eigenpairs of a and what `sample` returns."""
    xp = fw.xp
    dtype = xp.promote_types(v.dtype, jet[0].dtype)
    v = fw.cast(v, dtype)
    scaled = v * fw.cast(jet[0], dtype)[..., None, :]
    if len(jet) > 1:
        # The triangle that was not read may hold anything.
        increment = fw.cast(xp.where(xp.isfinite(a), a - fw.constant(a), 0), dtype)
        delta = adjoint(v) @ hermitian_part(increment) @ v
        slopes, *jet = (fw.cast(x, dtype) for x in (first_differences(fw, w, jet), *jet))
        scaled = scaled + v @ fw.apply(_Change(), delta, slopes, w, *jet)[0]
    return scaled @ adjoint(v)
