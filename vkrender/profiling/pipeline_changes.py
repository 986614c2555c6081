"""Says how a new pipeline differs from the nearest one that its renderer already had."""

from collections.abc import Sequence

from vkrender.gpu.pipelines import AttachmentFormats, Program
from vkrender.rendering.draw_reasons import constant_changes

Description = tuple[str, Program, AttachmentFormats]

_MOST_CHANGES = 4
_STATE = {"topology": "primitive", "polygons": "fill", "blend": "blending", "slope_bias": "depth bias"}


def describe(new: Description, earlier: Sequence[Description]) -> str:
    technique, _, formats = new
    alike = [old for old in earlier if old[0] == technique and bool(old[2].colors) == bool(formats.colors)]
    if not alike:
        return f'It is the first with the technique "{technique}"{"" if formats.colors else " that writes no colour"}.'
    changes = min((_changes(old, new) for old in alike), key=len)
    rest = [f"and {len(changes) - _MOST_CHANGES} more"] * (len(changes) > _MOST_CHANGES)
    listed = ", ".join(changes[:_MOST_CHANGES] + rest) or "the shader's code"
    return f"It differs from the nearest earlier one in: {listed}."


def _changes(old: Description, new: Description) -> list[str]:
    (_, before, old_formats), (_, after, formats) = old, new
    changes = constant_changes(before.constants, after.constants)
    changes += [words for name, words in _STATE.items() if getattr(before, name) != getattr(after, name)]
    if old_formats[:2] != formats[:2]:
        changes.append("the outputs")
    if before.bindings != after.bindings:
        changes.append("the mesh's attributes")
    return changes
