"""The public interface as promises, one name to a line, so that a broken promise can be told from a new one."""

import importlib.metadata
import inspect
import itertools
from collections.abc import Iterable, Iterator

import click

from . import commands
from .names import PROTOCOLS, Name, public_bases, public_names

Listing = dict[str, list[str]]
Entries = Iterator[tuple[str, list[str]]]

# Not a promise but a demand: dropping it breaks nobody, and adding it breaks every caller.
REQUIRED = "required"

HEADER = """\
# What users' programs may rely on. A line may be added, or gain a promise; to take one away breaks them.
# `python -m tools.interface` records additions.
"""


def current() -> Listing:
    return dict([*of_names(public_names()), *of_commands(commands.contexts()), *_of_the_rest()])


def of_names(names: Iterable[Name]) -> Entries:
    for name in (each for top in names for each in top.walk()):
        promises = [name.kind]
        if name.kind == "class":
            promises += [f"is a {base.__name__}" for base in public_bases(name.value)]
            promises += [f"supports {use}" for method, use in PROTOCOLS.items() if hasattr(name.value, method)]
            promises += [f"unpacks to {', '.join(name.value._fields)}"] if issubclass(name.value, tuple) else []
        if name.kind == "constant":
            promises.append(f"equals {name.value!r}")
        yield name.path, promises + ["settable"] * name.is_settable
        for place, parameter in enumerate(name.parameters or (), 1):
            yield _of_parameter(name.path, place, parameter)


def _of_parameter(path: str, place: int, parameter: inspect.Parameter) -> tuple[str, list[str]]:
    if parameter.kind is parameter.VAR_POSITIONAL:
        return f"{path}(*)", [f"positions from {place}"]
    if parameter.kind is parameter.VAR_KEYWORD:
        return f"{path}(**)", ["further keywords"]
    promises = [] if parameter.kind is parameter.KEYWORD_ONLY else [f"position {place}"]
    promises += [] if parameter.kind is parameter.POSITIONAL_ONLY else ["keyword"]
    promises.append(REQUIRED if parameter.default is parameter.empty else f"default {parameter.default!r}")
    return f"{path}({parameter.name})", promises


def of_commands(contexts: Iterable[click.Context]) -> Entries:
    for context in contexts:
        path, places = context.command_path, itertools.count(1)
        yield path, ["command"]
        for parameter in context.command.params:
            facts = parameter.to_info_dict()
            promises = [REQUIRED] * parameter.required + [f"may be {each}" for each in facts["type"].get("choices", ())]
            if isinstance(parameter, click.Option):
                promises.insert(0, "flag" if parameter.is_flag else "takes a value")
                promises += ["needs no value"] * (not parameter.is_flag and isinstance(parameter.flag_value, str))
                promises += [] if facts["default"] is None or parameter.is_flag else [f"default {facts['default']}"]
                yield (
                    f"{path}({max(parameter.opts, key=len)})",
                    promises + [f"also {each}" for each in _short(parameter)],
                )
            else:
                place = next(places)
                yield f"{path}(argument {place})", ["takes a value", *promises, *["repeats"] * (facts["nargs"] < 0)]


def _short(option: click.Option) -> list[str]:
    return sorted(option.opts, key=len)[:-1] + option.secondary_opts


def _of_the_rest() -> Entries:
    yield from ((f"pytest {name}", ["option"]) for name in commands.plugin_options())
    yield from ((f"pytest {name}", ["fixture"]) for name in commands.plugin_fixtures())
    extras = importlib.metadata.metadata("vkrender").get_all("Provides-Extra", [])
    yield from ((f"pip install vkrender[{name}]", ["extra"]) for name in extras)


def breaks(stored: Listing, now: Listing) -> list[str]:
    """A sentence for each way in which a program that was written for `stored` may fail with `now`."""
    found = []
    for key, promises in stored.items():
        if key not in now:
            found.append(f"{key} is gone")
        elif lost := [each for each in promises if each not in now[key] and each != REQUIRED]:
            found.append(f"{key} has lost: {'; '.join(lost)}")
    for key, promises in now.items():
        if REQUIRED in promises and REQUIRED not in stored.get(key, ()) and key.partition("(")[0] in stored:
            found.append(f"{key} is now required")
    return found


def additions(stored: Listing, now: Listing) -> list[str]:
    return [key for key, promises in now.items() if key not in stored or set(promises) != set(stored[key])]


def written(listing: Listing) -> str:
    return HEADER + "".join(f"{key}: {'; '.join(promises)}\n" for key, promises in listing.items())


def read(text: str) -> Listing:
    lines = (line.partition(": ") for line in text.splitlines() if line and not line.startswith("#"))
    return {key: promises.split("; ") for key, _, promises in lines}
