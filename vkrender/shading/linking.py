"""Wraps one shader in another, so that a pass can add to any material, even a pickled effect that has no source.

The numbers are those of the SPIR-V specification, section 3.
"""

import functools
from collections import defaultdict
from collections.abc import Callable

from vkrender.shading.editing import DECORATE, ENTRY_POINT, MEMBER_DECORATE, VARIABLE, Module
from vkrender.shading.instructions import Instruction

_NAME, _MEMBER_NAME, _IMPORT, _EXECUTION_MODE, _CAPABILITY, _CALL = 5, 6, 11, 16, 17, 57
_SHARED_DECORATIONS = (1, 11, 30)  # These are SpecId, BuiltIn and Location.
_UNIQUE_TYPES = (19, 20, 21, 22, 23, 25, 32, 33)
_SECTIONS = ((17,), (10,), (11,), (14,), (15,), (16, 331), (2, 3, 4, 7), (5, 6), (330,))
# The operands that are not ids, for the instructions that our wrappers use.
_LITERALS = {
    **dict.fromkeys((5, 6, 11, 16, 21, 22, 71, 72, 247), slice(1, None)),
    **dict.fromkeys((23, 25, 43, 50, 62, 246), slice(2, None)),
    **dict.fromkeys((52, 54, 59), slice(2, 3)),
    **dict.fromkeys((61, 81, 99), slice(3, None)),
    **dict.fromkeys((79, 82), slice(4, None)),
    12: slice(3, 4),
    17: slice(None),
    32: slice(1, 2),
}


@functools.lru_cache(maxsize=64)
def wrapped(code: bytes, wrapper: bytes) -> bytes:
    """Return a shader that runs `wrapper`, whose call to its function `vkrWrapped` runs `code` instead.

    The two share the inputs, outputs and specialisation constants that both declare.
    """
    inner, outer = Module(code), Module(wrapper)
    ids: dict[int, int] = defaultdict(inner.new_id)
    offered = _interface(inner)
    ids.update((target, offered[place]) for place, target in _interface(outer).items() if place in offered)
    shared = set(ids)

    def renumbered(opcode: int, words: tuple[int, ...]) -> tuple[int, ...]:
        literals = range(len(words))[_LITERALS.get(opcode, slice(0))]
        return tuple(word if index in literals else ids[word] for index, word in enumerate(words))

    for opcode, words in outer.declarations:
        if opcode in _UNIQUE_TYPES:
            ids[words[0]] = inner.type(opcode, *renumbered(opcode, words)[1:])
        elif len(words) < 2 or words[1] not in shared:
            inner.declarations.append((opcode, renumbered(opcode, words)))
    old_main, stub = _entry_point(inner)[1], _named(outer, b"vkrWrapped(")
    for opcode, words in outer.functions:
        added = renumbered(opcode, words)
        inner.functions.append((opcode, (*added[:2], old_main) if opcode == _CALL and words[2] == stub else added))
    _merge_preambles(inner, outer, ids[_entry_point(outer)[1]], shared, renumbered)
    return inner.assemble()


def _merge_preambles(
    inner: Module, outer: Module, main: int, shared: set[int], renumbered: Callable[..., tuple[int, ...]]
) -> None:
    stage, _, *name_and_interface = _entry_point(inner)
    variables = [words[1] for opcode, words in inner.declarations if opcode == VARIABLE]
    merged: list[Instruction] = [(ENTRY_POINT, (stage, main, *name_and_interface[:2], *variables))]
    for opcode, words in inner.preamble:
        if opcode != ENTRY_POINT:
            merged.append((opcode, (main, *words[1:]) if opcode == _EXECUTION_MODE else words))
    for opcode, words in outer.preamble:
        describes = opcode in (_NAME, _MEMBER_NAME, DECORATE, MEMBER_DECORATE) and words[0] not in shared
        if describes or opcode in (_CAPABILITY, _IMPORT, _EXECUTION_MODE):
            merged.append((opcode, renumbered(opcode, words)))
    ranks = {opcode: rank for rank, section in enumerate(_SECTIONS) for opcode in section}
    inner.preamble = sorted(dict.fromkeys(merged), key=lambda item: ranks.get(item[0], len(_SECTIONS)))


def _interface(module: Module) -> dict[tuple[int, ...], int]:
    """Return the ids of the inputs, outputs and specialisation constants, by what identifies each."""
    storages = {words[1]: words[2] for opcode, words in module.declarations if opcode == VARIABLE}
    return {
        (storages.get(words[0], 0), *words[1:]): words[0]
        for opcode, words in module.preamble
        if opcode == DECORATE and words[1] in _SHARED_DECORATIONS
    }


def _entry_point(module: Module) -> tuple[int, ...]:
    return next(words for opcode, words in module.preamble if opcode == ENTRY_POINT)


def _named(module: Module, name: bytes) -> int:
    names = ((words[0], words[1:]) for opcode, words in module.preamble if opcode == _NAME)
    return next(at for at, text in names if b"".join(word.to_bytes(4, "little") for word in text).startswith(name))
