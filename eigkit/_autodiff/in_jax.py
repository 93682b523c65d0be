"""The rules and kernels as operations of JAX."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jax.experimental.buffer_callback import buffer_callback
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from .._arrays import Array
from .._three import eigh3, eigvalsh3
from .framework import Function, LinearRule, Rule, Tensor, Tensors
from .kernels import HERMITIAN, Kernel


def _solve_into(outputs: list[Array], kernel: Kernel, arrays: list[Array], options: Any) -> None:
    """Fill JAX's buffers. A matrix that is not finite gets NaNs, and the others are solved."""
    a = arrays[0]
    if kernel is HERMITIAN and a.shape[-1] == outputs[0].shape[-1] == 3 and a.dtype.kind == "f":
        # These take so little time that a copy of the results would show.
        uplo = "L" if options[0] else "U"
        if len(outputs) == 2:
            eigh3(a, uplo, out=(outputs[0], outputs[1]))
        else:
            eigvalsh3(a, uplo, out=outputs[0])
        return
    where: Any = ...
    try:
        results = kernel.on_host(*arrays, *options)
    except ValueError:
        where = kernel.finite(*arrays, *options)
        if where.all():
            raise
        for output in outputs:
            output.fill(np.nan)
        if not where.any():
            return
        results = kernel.on_host(*(x[where] for x in arrays), *options)
    for output, result in zip(outputs, results, strict=True):
        output[where] = result


class Jax:
    xp = jnp

    def run(self, kernel: Kernel, arrays: Tensors, *options: Any) -> Tensors:
        results = [jax.ShapeDtypeStruct(*x) for x in kernel.results(*arrays, *options)]
        if results[0].size == 0:
            return [jnp.zeros(x.shape, x.dtype) for x in results]

        def callback(context: Any, outputs: Any, *inputs: Any) -> None:
            if outputs[0].shape.count(0) == 0:  # `vmap` may have added an empty axis.
                buffers = [np.asarray(x) for x in outputs]
                _solve_into(buffers, kernel, [np.asarray(x) for x in inputs], options)

        outputs: Tensors = jax.lax.platform_dependent(
            *arrays,
            cpu=buffer_callback(callback, results, vmap_method="broadcast_all"),
            default=lambda *inputs: list(kernel.on_device(self, *inputs, *options)),
        )
        return outputs

    def apply(self, rule: Rule, *inputs: Tensor) -> Tensors:
        if isinstance(rule, LinearRule):
            return [_linear.bind(*inputs, rule=rule)]
        outputs: Tensors = _apply(rule, *inputs)
        return outputs

    def constant(self, x: Tensor) -> Tensor:
        return jax.lax.stop_gradient(x)

    def cast(self, x: Tensor, dtype: Any) -> Tensor:
        return x.astype(dtype)

    def arange(self, n: int, like: Tensor) -> Tensor:
        return jnp.arange(n)


JAX = Jax()


def derivative(f: Function) -> Function:
    """The derivative of an elementwise function."""

    def slope(w: Tensor) -> Tensor:
        return jax.jvp(lambda x: f(x) * 1.0, (w,), (jnp.ones_like(w),))[1]

    return slope


def _value(rule: Rule, *inputs: Tensor) -> Tensors:
    return list(rule.value(JAX, *inputs))


def _jvp(rule: Rule, inputs: Tensors, dots: Tensors) -> tuple[Tensors, Tensors]:
    dots = [None if isinstance(x, SymbolicZero) else x for x in dots]
    if all(x is None for x in dots):
        outputs = JAX.apply(rule, *inputs)
        return outputs, [jnp.zeros_like(x) for x in outputs]
    outputs, tangents = rule.jvp(JAX, inputs, dots)
    return list(outputs), list(tangents)


_apply = jax.custom_jvp(_value, nondiff_argnums=(0,))
_apply.defjvp(_jvp, symbolic_zeros=True)


# JAX forgets a `custom_jvp` when it transposes it, so a linear rule has to be a primitive.
def _linear_value(*inputs: Tensor, rule: LinearRule) -> Tensor:
    return rule.value(JAX, *inputs)[0]


def _linear_jvp(inputs: Tensors, dots: Tensors, *, rule: LinearRule) -> tuple[Tensor, Tensor]:
    outputs, tangents = rule.jvp(JAX, inputs, [None if type(x) is ad.Zero else x for x in dots])
    return outputs[0], tangents[0]


def _linear_transpose(bar: Tensor, _: Any, *parameters: Tensor, rule: LinearRule) -> Tensors:
    transposed = None if type(bar) is ad.Zero else rule.adjoint(JAX, bar.conj(), *parameters).conj()
    return [transposed, *[None] * len(parameters)]


def _linear_batch(inputs: Tensors, axes: Any, *, rule: LinearRule) -> tuple[Tensor, int]:
    pairs = list(zip(inputs, axes, strict=True))
    size = next(x.shape[axis] for x, axis in pairs if axis is not None)
    stacks = (
        jnp.broadcast_to(x, (size, *x.shape)) if axis is None else jnp.moveaxis(x, axis, 0)
        for x, axis in pairs
    )
    return _linear.bind(*stacks, rule=rule), 0


_linear = Primitive("eigkit_linear")
_linear.def_impl(partial(jax.jit, static_argnames="rule")(_linear_value))
_linear.def_abstract_eval(lambda x, *parameters, rule: x)
mlir.register_lowering(_linear, mlir.lower_fun(_linear_value, multiple_results=False))
ad.primitive_jvps[_linear] = _linear_jvp
ad.primitive_transposes[_linear] = _linear_transpose
batching.primitive_batchers[_linear] = _linear_batch
