"""Switches off each feature of each scene in turn, and lists those whose loss the loosest tolerance would not notice.

python -m tests.release.sensitivity RELEASE [SCENE]...
"""

import inspect
import sys

import vkrender as vr
from tests.release import attributes, golden, stored

_UNSEEN = {"name", "effect"}
_NODE_DEFAULTS = {"billboard": None, "skin": None, "color": (1, 1, 1, 1)}
_MESH_DEFAULTS = {"colors": None, "uvs2": None, "tangents": None}


def _defaults(thing, release):
    if isinstance(thing, vr.Node) and isinstance(thing.content, vr.Mesh):
        morphs = {"morph_weights": [0] * len(thing.content.morphs)} if thing.content.morphs else {}
        return _NODE_DEFAULTS | morphs | {"visible": not thing.visible}
    if isinstance(thing, vr.Node):
        return {"visible": not thing.visible} if isinstance(thing.content, vr.Light) else {}
    if isinstance(thing, vr.Mesh):
        return _MESH_DEFAULTS
    settable = {name for name, is_settable in attributes.attributes_of(thing, release).items() if is_settable} - _UNSEEN
    kinds = [type(thing), vr.Material] if isinstance(thing, vr.Material) else [type(thing)] * bool(settable)
    parameters = [parameter for kind in kinds for parameter in inspect.signature(kind).parameters.values()]
    return {each.name: each.default for each in parameters if each.name in settable and each.default is not each.empty}


def _parameter(material, key):
    return material.params[key]


def _set_parameter(material, key, value):
    material.params[key] = value


def _switched_off(name, release):
    """Gives a description and a case for each setting that is not at its default."""
    for index, thing in enumerate(attributes.reachable(vars(stored.load(name, release)), release)):
        changes = [(getattr, setattr, *pair) for pair in _defaults(thing, release).items()]
        if isinstance(thing, vr.EffectMaterial):
            changes += [(_parameter, _set_parameter, *pair) for pair in vr.EffectMaterial(thing.effect).params.items()]
        for read, write, key, default in changes:
            case = stored.load(name, release)
            copy = attributes.reachable(vars(case), release)[index]
            before = repr(read(copy, key))
            try:
                write(copy, key, default)
            except TypeError, ValueError:  # it is required, or tied to another setting
                continue
            if repr(read(copy, key)) != before:
                yield f"{type(thing).__name__}.{key} = {before.splitlines()[0][:50]}", case
    for key, other in (("samples", 1), ("transparency", "exact")):
        if getattr(case := stored.load(name, release), key) != other:
            setattr(case, key, other)
            yield key, case


def main(release, *names):
    renderers, count = {}, 0
    for name in names or stored.names(release, "scenes"):
        expected = golden.load(name, release)
        for description, case in _switched_off(name, release):
            key, count = (case.samples, case.transparency), count + 1
            renderer = renderers.get(key) or renderers.setdefault(key, case.renderer())
            try:
                arrays = golden.arrays_of(case.draw(renderer), case)
            except ValueError:  # the scene cannot be drawn without it
                continue
            if not golden.differences(arrays, expected, golden.OTHER_DRIVERS):
                print(f"{name}: {description}", flush=True)
    print(f"{count} features were switched off")


if __name__ == "__main__":
    main(*sys.argv[1:])
