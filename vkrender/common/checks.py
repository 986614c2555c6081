"""Argument checks. Each returns a value that can be trusted, or raises an error that names the argument."""

import difflib
import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array = NDArray[Any]
type Check[T] = Callable[[Any, str], T]


def frozen(array: Array) -> Array:
    """Make `array` read-only, so that an edit which would be lost raises instead."""
    array.setflags(write=False)
    return array


def numeric(value: ArrayLike, name: str) -> Array:
    """Return `value` as an array of real numbers. It may share memory with `value`."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be an array, but its rows differ in length") from None
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {_brief(value)}")
    return array


def finite(value: ArrayLike, name: str, shape: tuple[Any, ...] | None = None, dtype: DTypeLike = np.float64) -> Array:
    """Return a checked copy of `value`. In `shape`, None matches any length, and a first `...` any leading axes."""
    array = numeric(value, name)
    if shape is not None and not _fits(array.shape, shape):
        wanted = ", ".join("N" if n is None else "..." if n is ... else str(n) for n in shape)
        raise ValueError(f"{name} must have the shape ({wanted}), not {array.shape}")
    with np.errstate(over="ignore", invalid="ignore"):
        copy = np.array(array, dtype, order="C")
    if not np.isfinite(copy).all():
        place = tuple(np.argwhere(~np.isfinite(np.atleast_1d(copy)))[0].tolist())
        found = np.atleast_1d(array)[place]
        cause = f"fit in {copy.dtype}" if np.isfinite(found) else "be finite, with no NaN"
        raise ValueError(f"{name} must {cause}, but {name}{list(place)} is {found}")
    return copy


def whole_numbers(value: ArrayLike, name: str, limit: int, hint: str = "") -> Array:
    """Return a uint32 copy of `value`, whose elements must be whole, at least 0 and under `limit`."""
    array = numeric(value, name)
    if array.dtype.kind == "f" and (finite(array, name) % 1).any():
        raise ValueError(f"{name} must be whole numbers")
    if array.size and (array.min() < 0 or int(array.max()) >= limit):
        wide = np.atleast_1d(array).astype(np.float64)
        place = np.argwhere((wide < 0) | (wide >= limit))[0].tolist()
        cause = hint or f"it must be from 0 to {limit - 1}"
        raise ValueError(f"{name}{place} is {int(wide[tuple(place)])}, which is out of range: {cause}")
    return np.array(array, np.uint32, order="C")


def floats(value: Any, name: str, count: int) -> tuple[float, ...]:
    """Return `count` finite numbers. This is much faster than `finite`, for calls that are made once per node."""
    try:
        values = tuple(value.tolist() if isinstance(value, np.ndarray) else value)
        if len(values) == count and math.isfinite(sum(values)):
            return values
    except TypeError:
        pass
    return tuple(finite(value, name, (count,)).tolist())


def number(low: float = -math.inf, high: float = math.inf, *, above: bool = False, inf: bool = False) -> Check[float]:
    """Return a check for one number from `low` (or `above` it) to `high`."""

    def check(value: Any, name: str) -> float:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be a number, not {_brief(value)}")
        result = float(value)
        if math.isnan(result) or (math.isinf(result) and not inf):
            raise ValueError(f"{name} must be finite, not {result}")
        if result < low or (above and result == low):
            raise ValueError(f"{name} must be {'above' if above else 'at least'} {low:g}, not {result:g}")
        if result > high:
            raise ValueError(f"{name} must be at most {high:g}, not {result:g}")
        return result

    return check


real = number()
positive = number(0, above=True)
non_negative = number(0)
fraction = number(0, 1)


def integer(low: int, high: int | None = None) -> Check[int]:
    """Return a check for one integer from `low` to `high`."""

    def check(value: Any, name: str) -> int:
        if isinstance(value, bool) or not isinstance(value, int | np.integer):
            raise TypeError(f"{name} must be an integer, not {_brief(value)}")
        if value < low or (high is not None and value > high):
            wanted = f"at least {low}" if high is None else f"from {low} to {high}"
            raise ValueError(f"{name} must be {wanted}, not {value}")
        return int(value)

    return check


def angle(high: float, *, open_ended: bool = False) -> Check[float]:
    """Return a check for an angle in radians from 0 to `high`, or strictly between them if `open_ended`."""

    def check(value: Any, name: str) -> float:
        result = number(0, above=open_ended)(value, name)
        if result > high or (open_ended and result == high):
            raise ValueError(
                f"{name} is in radians and must be {'under' if open_ended else 'at most'} {high:.4f}, "
                f"but {result:g} looks like degrees: use np.radians({result:g})"
            )
        return result

    return check


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {_brief(value)}")
    return bool(value)


def one_of(*choices: str) -> Check[str]:
    def check(value: Any, name: str) -> str:
        if not isinstance(value, str) or value not in choices:
            raise ValueError(f"{name} must be one of {listing(choices)}, not {_brief(value)}")
        return value

    return check


def instance_of(*kinds: type, called: str = "") -> Check[Any]:
    """Return a check for an instance of one of `kinds`. `called` replaces their names in the message."""

    def check(value: Any, name: str) -> Any:
        if not isinstance(value, kinds):
            wanted = called or " or ".join(kind.__name__ for kind in kinds)
            raise TypeError(f"{name} must be a {wanted}, not {_brief(value)}")
        return value

    return check


def optional[T](check: Check[T]) -> Check[T | None]:
    return lambda value, name: None if value is None else check(value, name)


def listing(names: Iterable[str]) -> str:
    return ", ".join(map(repr, names)) or "none"


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the nearest known name, or an empty string."""
    close = difflib.get_close_matches(name, list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def _fits(actual: tuple[int, ...], wanted: tuple[Any, ...]) -> bool:
    if wanted and wanted[0] is ...:
        wanted = (None,) * (len(actual) - len(wanted) + 1) + wanted[1:]
    return len(actual) == len(wanted) and all(w is None or a == w for a, w in zip(actual, wanted, strict=True))


def _brief(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 else f"a {type(value).__name__}"
