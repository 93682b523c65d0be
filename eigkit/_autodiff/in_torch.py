"""The rules and kernels as operations of PyTorch."""

from functools import partial
from typing import Any

import torch
from torch.autograd import forward_ad

from .framework import Function, Rule, Tensor, Tensors
from .kernels import KERNELS, Kernel


def is_transformed(x: Tensor) -> bool:
    """Whether x is being differentiated in either mode, or mapped over."""
    return (
        (x.requires_grad and torch.is_grad_enabled())
        or torch.func.debug_unwrap(x, recurse=False) is not x
        or forward_ad.unpack_dual(x).tangent is not None
    )


class Torch:
    xp = torch

    def run(self, kernel: Kernel, arrays: Tensors, *options: Any) -> Tensors:
        outputs: Tensors = _OPERATORS[kernel](*arrays, *options)
        return outputs

    def apply(self, rule: Rule, *inputs: Tensor) -> Tensors:
        # For one small matrix, an `autograd.Function` takes longer than the solver.
        if not any(map(is_transformed, inputs)):
            return rule.value(self, *inputs)
        outputs: Tensors = _Apply.apply(rule, *inputs)
        return outputs

    def constant(self, x: Tensor) -> Tensor:
        return x.detach()

    def cast(self, x: Tensor, dtype: Any) -> Tensor:
        return x.to(dtype)

    def arange(self, n: int, like: Tensor) -> Tensor:
        return torch.arange(n, device=like.device)


TORCH = Torch()


def derivative(f: Function) -> Function:
    """The derivative of an elementwise function, in reverse mode since forward mode cannot nest."""

    def slope(w: Tensor) -> Tensor:
        y, pull_back = torch.func.vjp(lambda x: f(x) * 1.0, w)
        ones = torch.ones_like(y)
        if y.is_complex():
            return torch.complex(pull_back(ones)[0], pull_back(1j * ones)[0])
        return pull_back(ones)[0]

    return slope


class _Apply(torch.autograd.Function):
    @staticmethod
    def forward(rule: Rule, *inputs: Tensor) -> Tensors:
        return tuple(rule.value(TORCH, *inputs))

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Tensors) -> None:
        ctx.rule, ctx.count = inputs[0], len(inputs) - 1
        ctx.save_for_backward(*inputs[1:], *output)
        ctx.save_for_forward(*inputs[1:], *output)
        # Vectors that are not used must not be differentiated, since at a tie that gives NaN.
        ctx.set_materialize_grads(False)

    @staticmethod
    def backward(ctx: Any, *bars: Tensor) -> Any:
        if all(x is None for x in bars):
            return (None,) * (1 + ctx.count)
        saved = ctx.saved_tensors
        return None, *ctx.rule.cotangents(TORCH, saved[: ctx.count], saved[ctx.count :], bars)

    @staticmethod
    def jvp(ctx: Any, _: None, *dots: Tensor) -> Tensors:
        # PyTorch turns forward mode off here, so that forward over forward would quietly give
        # zero. It is turned on again, for inputs without the tangents of the present level.
        with forward_ad._set_fwd_grad_enabled(True):
            saved = [forward_ad.unpack_dual(x).primal for x in ctx.saved_tensors]
            return tuple(ctx.rule.tangents(TORCH, saved[: ctx.count], saved[ctx.count :], dots))

    @staticmethod
    def vmap(info: Any, axes: Any, rule: Rule, *inputs: Tensor) -> tuple[Tensors, Any]:
        stacks = (
            x.expand(info.batch_size, *x.shape) if axis is None else x.movedim(axis, 0)
            for x, axis in zip(inputs, axes[1:], strict=True)
        )
        outputs = tuple(TORCH.apply(rule, *stacks))
        return outputs, (0,) * len(outputs)


def _lay_out(kernel: Kernel, results: Tensors, rank: int) -> Tensors:
    """The results with the strides that the compiler was promised. Few are copied."""
    return [
        x.mT.contiguous().mT if kernel.by_columns and x.ndim > rank else x.contiguous()
        for x in results
    ]


def _empty(kernel: Kernel, *arguments: Any) -> Tensors:
    like = arguments[0]
    results = [like.new_empty(shape, dtype=dtype) for shape, dtype in kernel.results(*arguments)]
    return _lay_out(kernel, results, like.ndim)


def _on_host(kernel: Kernel, *arguments: Any) -> Tensors:
    if 0 in arguments[0].shape:
        return _empty(kernel, *arguments)
    plain = [x.numpy(force=True) if isinstance(x, torch.Tensor) else x for x in arguments]
    try:
        results = kernel.on_host(*plain)
    except ValueError as error:
        raise torch.linalg.LinAlgError(str(error)) from None
    return _lay_out(kernel, [torch.from_numpy(x) for x in results], plain[0].ndim)


def _on_device(kernel: Kernel, *arguments: Any) -> Tensors:
    return _lay_out(kernel, kernel.on_device(TORCH, *arguments), arguments[0].ndim)


def _define(kernel: Kernel) -> Any:
    name = f"eigkit::{kernel.name}"
    torch.library.define(name, f"({kernel.arguments}) -> Tensor[]")
    torch.library.impl(name, "cpu", partial(_on_host, kernel))
    torch.library.impl(name, "default", partial(_on_device, kernel))
    torch.library.register_fake(name, partial(_empty, kernel))
    return getattr(torch.ops.eigkit, kernel.name).default


_OPERATORS = {kernel: _define(kernel) for kernel in KERNELS}
