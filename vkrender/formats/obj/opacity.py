"""Reads `d` and `Tr`. Exporters disagree on which is opacity, so the materials in use are judged together."""

from collections.abc import Iterable

from vkrender.formats.obj.library import Definition
from vkrender.formats.resources import Resources


def read(used: Iterable[Definition], resources: Resources) -> dict[Definition, float]:
    materials = list(dict.fromkeys(used))
    dissolves = {each: each.number("d", 1, 1) for each in materials if "d" in each}
    clarities = {each: each.number("tr", 0, 1) for each in materials if "tr" in each}
    others = {each: value for each, value in clarities.items() if each not in dissolves}
    # Tr is 1 - d. But MeshLab and others wrote opacity there, and nobody means an invisible surface.
    is_tr_opacity = 1 in others.values() and 0 not in others.values()
    opacities = dict.fromkeys(materials, 1.0) | dissolves
    for each, value in others.items():
        opacities[each] = value if is_tr_opacity else 1 - value or 1
        if is_tr_opacity and value < 1:
            resources.warn_once(each.where("tr"), "'Tr' is read as opacity, since 'Tr 1' would hide other materials")
    for each, value in dissolves.items():
        if value == 0 and ("map_d" in each or clarities.get(each) == 0):
            resources.warn_once(each.where("d"), "'d 0' is ignored where 'map_d' or 'Tr 0' shows that it is not meant")
            opacities[each] = 1
    hidden = [each for each, value in opacities.items() if value == 0]
    if hidden and 1 not in dissolves.values():
        resources.warn_once(hidden[0].where("d"), "'d' is read as transparency, since 'd 0' would hide solid parts")
        opacities |= {each: 1 - value for each, value in dissolves.items() if opacities[each] == value}
    return opacities
