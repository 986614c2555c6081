"""Names spans of the user's own code for the profiler."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, cast

from vkrender.gpu import instrumentation


class zone:  # noqa: N801, since it is used as a function is
    """Names a span of your own code in a profile: `with vr.zone("physics"):`, or `@vr.zone("physics")` on a function.

    Zones nest, and work in any thread. While no profiler runs, they do nothing.
    """

    __slots__ = ("_name",)

    def __init__(self, name: str) -> None:
        if not isinstance(name, str):
            raise TypeError(f'a zone\'s name must be a string, as in vr.zone("physics"), not {name!r}')
        self._name = name

    def __enter__(self) -> None:
        if (listener := instrumentation.listener) is not None:
            listener.enter_zone(self._name)

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if (listener := instrumentation.listener) is not None:
            listener.exit_zone(self._name)

    def __call__[Function: Callable[..., Any]](self, function: Function) -> Function:
        if not callable(function):
            raise TypeError(f"a zone decorates a function, not {function!r}")
        if inspect.isgeneratorfunction(function) or inspect.isasyncgenfunction(function):
            raise TypeError("a generator does its work after the call returns: use `with vr.zone(...)` inside it")

        def timed(*arguments: Any, **keywords: Any) -> Any:
            if instrumentation.listener is None:
                return function(*arguments, **keywords)
            with self:
                return function(*arguments, **keywords)

        async def awaited(*arguments: Any, **keywords: Any) -> Any:
            with self:
                return await function(*arguments, **keywords)

        wrapper = awaited if inspect.iscoroutinefunction(function) else timed
        return cast("Function", functools.wraps(function)(wrapper))
