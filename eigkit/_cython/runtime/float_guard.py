"""The default floating-point mode for public functions, whose NumPy steps round too."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from .threads import call_in_default_mode

Function = TypeVar("Function", bound=Callable[..., Any])


def in_default_mode(function: Function) -> Function:
    """Run `function` in the default mode, and restore the caller's mode and exception flags."""

    @functools.wraps(function)
    def guarded(*arguments: Any, **options: Any) -> Any:
        return call_in_default_mode(function, arguments, options)

    return cast(Function, guarded)
