"""Sentences about plain waste. They come from counts, so they do not depend on the machine's speed."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low

from vkrender.profiling.causes import Ledger, capitalized, size_text
from vkrender.profiling.naming import OVERLAY, is_texture
from vkrender.rendering import draw_reasons
from vkrender.rendering.visibility.draw_list import DrawGroup

_FEWEST_FRAMES, _NEARLY_ALL, _MANY_DRAWS, _MOST_NAMED = 3, 0.9, 100, 3
_FOR_A_MESH = (
    "If it only moves, move its node; if it deforms, a skin or morph targets do that on the GPU; "
    "if it is the same, keep one Mesh and leave it unedited."
)
_FOR_A_TEXTURE = "If only a part changes, paste it with `update(..., at=...)`. If none does, keep the Texture."


def given(ledgers: Sequence[Ledger], many_draws: list[list[DrawGroup]]) -> list[str]:
    """`ledgers` are those of the measured frames."""
    return [*_uploads(ledgers), *_draws(ledgers, many_draws), *_pipelines(ledgers)]


def _uploads(ledgers: Sequence[Ledger]) -> list[str]:
    frames: Counter[str] = Counter()
    sizes: Counter[str] = Counter()
    for ledger in ledgers:
        for (kind, name), work in ledger.work.items():
            if kind == "upload" and name != OVERLAY:
                frames[name] += 1
                sizes[name] += round(sum(each.weight for each in work))
    names = [name for name, _ in sizes.most_common() if frames[name] >= max(_NEARLY_ALL * len(ledgers), _FEWEST_FRAMES)]
    found = []
    for name in names[:_MOST_NAMED]:
        when = "every frame" if frames[name] == len(ledgers) else f"{frames[name]:,} of {len(ledgers):,} frames"
        remedy = _FOR_A_TEXTURE if is_texture(name) else _FOR_A_MESH
        found.append(
            f"{capitalized(name)} is uploaded in {when}, at {size_text(sizes[name] / frames[name])} a frame. {remedy}"
        )
    if rest := names[_MOST_NAMED:]:
        found.append(f"Other meshes or textures that are uploaded as often: {len(rest):,}.")
    return found


def _draws(ledgers: Sequence[Ledger], many_draws: list[list[DrawGroup]]) -> list[str]:
    calls = median_low(ledger.record.counts["draw_calls"] for ledger in ledgers)
    reasons: Counter[draw_reasons.Reason] = Counter()
    for groups in many_draws if calls >= _MANY_DRAWS else ():
        batches = [group.batch._replace(textures=each.textures) for group in groups for each in group.ranges]
        reasons.update(draw_reasons.between(before, after)._replace(detail="") for before, after in pairwise(batches))
    return [
        f"{count:,} draw calls in a frame are not merged with the one before, because {reason.text}. {reason.remedy} "
        "`renderer.explain` lists them."
        for reason, count in reasons.most_common()
        if count >= _MANY_DRAWS // 2 and reason.remedy
    ]


def _pipelines(ledgers: Sequence[Ledger]) -> list[str]:
    numbers = [ledger.record.number for ledger in ledgers if ledger.record.counts["pipelines_compiled"]]
    if not (numbers := [number for number in numbers if number]):  # A first frame cannot avoid it.
        return []
    listed = ", ".join(map(str, numbers[:_MOST_NAMED])) + " and others" * (len(numbers) > _MOST_NAMED)
    return [
        f"Pipelines were compiled after warm-up, in frame{'s' * (len(numbers) > 1)} {listed}. "
        "Draw each kind of material once while loading, with the same lights."
    ]
