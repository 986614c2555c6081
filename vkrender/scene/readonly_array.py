"""The arrays that a node's properties return. An edit to one either reaches the node or raises an error."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from vkrender.common.checks import Array, frozen


def _augmented(fresh: Callable[[Any, Any], Any], in_place: Callable[[Any, Any], Any]) -> Any:
    return lambda self, other: (in_place if self.flags.writeable else fresh)(np.asarray(self), other)


class ReadOnlyArray(np.ndarray[Any, Any]):
    """With this, `node.position += v` makes a new array for Python to assign, and `node.position[0] = 1` raises."""

    __iadd__ = _augmented(operator.add, operator.iadd)
    __isub__ = _augmented(operator.sub, operator.isub)
    __imul__ = _augmented(operator.mul, operator.imul)
    __itruediv__ = _augmented(operator.truediv, operator.itruediv)
    __imatmul__ = _augmented(operator.matmul, operator.imatmul)
    __iand__ = _augmented(operator.and_, operator.iand)
    __ior__ = _augmented(operator.or_, operator.ior)

    def __setitem__(self, key: Any, value: Any) -> None:
        if not self.flags.writeable:
            raise ValueError("this is a read-only copy: assign the whole property, as in node.position = (x, y, z)")
        super().__setitem__(key, value)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]  # Results of arithmetic are ordinary arrays.

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def readonly_copy(values: Array) -> Array:
    return frozen(np.array(values)).view(ReadOnlyArray)
