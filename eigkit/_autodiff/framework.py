"""The terms on which the derivative rules and a framework meet."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeAlias

# An array of the framework. Among tangents and cotangents, None stands for zero.
Tensor: TypeAlias = Any
Tensors: TypeAlias = Sequence[Tensor]


class Framework(Protocol):
    """What the rules need beyond the functions that `jax.numpy` and `torch` spell alike."""

    xp: Any

    def run(self, kernel: Any, arrays: Tensors, *options: Any) -> Tensors:
        """The results of one of the solvers of `kernels`, which have no derivatives."""

    def apply(self, rule: "Rule", *inputs: Tensor) -> Tensors:
        """The outputs of a rule, as an operation that the framework can transform."""

    def constant(self, x: Tensor) -> Tensor:
        """The same numbers, with a derivative of zero."""

    def cast(self, x: Tensor, dtype: Any) -> Tensor: ...

    def arange(self, n: int, like: Tensor) -> Tensor:
        """The integers below n, on the device of `like`."""


class Rule:
    """An operation with its derivatives. All its arrays have the same leading dimensions.

    The derivatives are made of differentiable operations, which gives the higher ones. Cotangents
    are adjoints in the inner product Re(xᴴy). JAX finds its own by transposing the tangents.
    """

    def value(self, fw: Framework, *inputs: Tensor) -> Tensors:
        raise NotImplementedError

    def tangents(self, fw: Framework, inputs: Tensors, outputs: Tensors, dots: Tensors) -> Tensors:
        raise NotImplementedError

    def cotangents(
        self, fw: Framework, inputs: Tensors, outputs: Tensors, bars: Tensors
    ) -> Tensors:
        raise NotImplementedError

    def jvp(self, fw: Framework, inputs: Tensors, dots: Tensors) -> tuple[Tensors, Tensors]:
        """The outputs and their tangents, where both are asked for at once."""
        outputs = fw.apply(self, *inputs)
        return outputs, self.tangents(fw, inputs, outputs, dots)


class LinearRule(Rule):
    """A rule that may be applied to tangents: its one output is linear in its first input."""

    def adjoint(self, fw: Framework, bar: Tensor, *parameters: Tensor) -> Tensor:
        """The cotangent of the first input, given the other inputs."""
        raise NotImplementedError


def or_zeros(fw: Framework, dots: Tensors, likes: Tensors) -> Tensors:
    return [fw.xp.zeros_like(x) if dot is None else dot for dot, x in zip(dots, likes, strict=True)]


def is_complex(fw: Framework, x: Tensor) -> bool:
    return x.dtype in (fw.xp.complex64, fw.xp.complex128)


def epsilon(fw: Framework, x: Tensor) -> float:
    return float(fw.xp.finfo(x.dtype).eps)


def adjoint(a: Tensor) -> Tensor:
    return a.mT.conj()


def hermitian_part(a: Tensor) -> Tensor:
    return (a + adjoint(a)) / 2


def inner(x: Tensor, y: Tensor) -> Tensor:
    """The inner products of corresponding columns, as a row."""
    return (x.conj() * y).sum(-2)[..., None, :]


Function: TypeAlias = Callable[[Tensor], Tensor]
