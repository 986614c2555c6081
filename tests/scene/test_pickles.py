"""Pickles and data set digests stay valid from one release to the next."""

import copy
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import vkrender as vr
from tests.classic.effect_files import BOTH_STAGES, ONE_PASS, fragment, load, vertex
from tests.classic.rig import assert_close, facing_scene, middle, sheet
from tests.release import stored
from vkrender.common import checks, legacy, pickling
from vkrender.common.colors import as_color
from vkrender.dataset.fingerprint import digest
from vkrender.scene import editable
from vkrender.scene.effects import parameters
from vkrender.shading import effect_interface

_LINES = Path(__file__).with_name("released-digests.txt").read_text().splitlines()
DIGESTS = dict(line.split()[::-1] for line in _LINES if not line.startswith("#"))


def released(name):
    found = stored.unpickle(stored.FIRST, *name.split("/"))
    return found["scene"] if name.startswith("scenes/") else found


def round_trip(value):
    return pickle.loads(pickle.dumps(value))


class TaggedMaterial(vr.UnlitMaterial):
    pass


class TaggedModel(vr.Model):
    pass


@pytest.fixture
def add_setting():
    """Add a setting to a class, as a later release would."""
    added = []

    def forget_settings():
        editable.settable.cache_clear()
        editable.defaults.cache_clear()

    def add(kind, name, setting):
        setattr(kind, name, setting)
        setting.__set_name__(kind, name)
        added.append((kind, name))
        forget_settings()

    yield add
    for kind, name in added:
        delattr(kind, name)
    forget_settings()


@pytest.mark.parametrize("name", DIGESTS)
def test_digests_equal_those_of_the_release(name):
    loaded = released(name)
    assert digest(loaded) == DIGESTS[name]
    assert digest(round_trip(loaded)) == DIGESTS[name]  # A job digests a copy of its scene.


def test_a_later_setting_takes_its_checked_default_in_older_pickles(add_setting):
    data = pickle.dumps(vr.PointLight())
    add_setting(vr.Light, "halo", editable.Setting(as_color, "red"))
    assert pickle.loads(data).halo == (1, 0, 0)
    lights = [node.content for node in released("scenes/lights").nodes if isinstance(node.content, vr.Light)]
    assert {light.halo for light in lights} == {(1, 0, 0)}


def test_a_later_setting_changes_a_digest_only_when_it_is_not_the_default(add_setting):
    # PbrMaterial has always had a setting of this name, which must still count there.
    add_setting(vr.PhongMaterial, "roughness", editable.Setting(checks.fraction, 0.5))
    assert digest(released("scenes/pbr")) == DIGESTS["scenes/pbr"]
    scene = released("scenes/phong")
    material = next(node.material for node in scene.nodes if isinstance(node.material, vr.PhongMaterial))
    assert digest(scene) == DIGESTS["scenes/phong"]
    material.roughness = 0.25
    assert digest(scene) != DIGESTS["scenes/phong"]
    material.roughness = 0.5
    assert digest(scene) == DIGESTS["scenes/phong"]


def test_every_setting_added_since_the_release_has_a_default():
    public = [getattr(vr, name) for name in vr.__all__]
    kinds = [kind for kind in public if isinstance(kind, type) and issubclass(kind, editable.Editable)]
    assert {vr.Scene, vr.Texture, vr.OrbitControls} <= set(kinds)
    for kind in kinds:
        names = {name for base in kind.__mro__ for name, item in vars(base).items() if type(item) is editable.Setting}
        assert names - legacy.released_settings(kind) <= editable.defaults(kind).keys(), kind


@pytest.mark.parametrize(
    "make",
    [
        vr.Scene,
        lambda: vr.Scene().add(),
        lambda: vr.Model(vr.Scene()),
        vr.shapes.box,
        lambda: vr.Texture([[0]]),
        vr.PbrMaterial,
        vr.SpotLight,
        vr.PerspectiveCamera,
        lambda: released("objects/effect")["effect"],
    ],
)
def test_a_pickle_from_a_newer_release_is_refused(make, monkeypatch):
    with monkeypatch.context() as newer:
        newer.setattr(pickling, "VERSION", pickling.VERSION + 1)
        data = pickle.dumps(make())
    with pytest.raises(vr.Error, match=r"pickled by a newer vkrender.*Upgrade vkrender"):
        pickle.loads(data)


def test_the_version_is_checked_before_an_unknown_class_is_looked_up(monkeypatch):
    scene = vr.Scene()
    scene.add(vr.SpotLight())
    with monkeypatch.context() as newer:
        newer.setattr(pickling, "VERSION", pickling.VERSION + 1)
        data = pickle.dumps(scene).replace(b"SpotLight", b"AreaLight")
    with pytest.raises(vr.Error, match="this Scene was pickled by a newer vkrender"):
        pickle.loads(data)


def test_drawing_and_measuring_add_nothing_to_a_pickle(draw):
    scene, camera = facing_scene()
    scene.add(vr.shapes.sphere(), vr.UnlitMaterial(), parent=scene.add(position=(0.1, 0, 0)))
    before = len(pickle.dumps(scene))
    draw(scene, camera)
    assert scene.bounds[1] == pytest.approx((0.6, 0.5, 0.5))
    assert len(pickle.dumps(scene)) == before


def test_a_mesh_pickles_its_indices_once():
    mesh = vr.Mesh(np.eye(3), np.tile([0, 1, 2], 10_000))
    assert len(pickle.dumps(mesh)) < 1.1 * mesh.indices.nbytes
    assert round_trip(mesh).triangle_count == 10_000


@pytest.mark.parametrize("duplicate", [round_trip, copy.copy, copy.deepcopy])
def test_subclasses_keep_their_own_attributes(duplicate):
    material, model = TaggedMaterial(cull="none"), TaggedModel(vr.Scene(), name="empty")
    material._tag, model.tag = 1, 2
    material, model = duplicate(material), duplicate(model)
    assert (type(material), material._tag, material.cull) == (TaggedMaterial, 1, "none")
    assert (type(model), model.tag, model.name) == (TaggedModel, 2, "empty")


def pickled_effect_scene(folder):
    """Return a scene of two additive passes, whose files are gone. One pass has its own vertex shader."""
    frag = fragment("sendColor(tinted());", '#include "b.glsl"')
    others = {"b.glsl": "vec4 tinted() { return params.tint; }"}
    passes = f'{BOTH_STAGES}{ONE_PASS}alpha_mode = "add"\n'
    effect = load(folder, frag, vertex(), "tint = 'red'\nspare = 'blue'", passes, others)
    scene, camera = facing_scene()
    scene.add(sheet(), vr.EffectMaterial(effect, params={"tint": (0, 0.5, 0)}))
    shutil.rmtree(folder)
    return pickle.dumps((scene, camera))


def test_an_effect_is_recompiled_for_a_later_interface_without_its_files(draw, tmp_path, monkeypatch):
    data = pickled_effect_scene(tmp_path / "gone")
    assert_close(middle(draw(*pickle.loads(data))), (0, 255, 0))

    # The later release stores the parameters in reverse order, so the pickled SPIR-V reads the wrong one.
    header, texels = parameters.header, parameters.texels
    monkeypatch.setattr("vkrender.scene.effects.reader.header", lambda given: header(given[::-1]))
    monkeypatch.setattr(parameters, "texels", lambda given, *rest: texels(list(given)[::-1], *rest))
    assert_close(middle(draw(*pickle.loads(data))), (0, 0, 255))

    monkeypatch.setattr(effect_interface, "VERSION", effect_interface.VERSION + 1)
    recompiled = pickle.loads(data)
    assert_close(middle(draw(*recompiled)), (0, 255, 0))
    monkeypatch.setattr(effect_interface, "VERSION", effect_interface.VERSION + 1)
    assert_close(middle(draw(*round_trip(recompiled))), (0, 255, 0))


def test_an_effect_that_a_later_interface_breaks_gives_the_compilers_message(tmp_path, monkeypatch):
    data = pickled_effect_scene(tmp_path / "gone")
    monkeypatch.setattr(effect_interface, "VERSION", effect_interface.VERSION + 1)
    monkeypatch.setattr("vkrender.scene.effects.reader.header", lambda given: "")
    with pytest.raises(vr.FileError, match=r"(?s)effect\.toml.*'main' cannot be recompiled.*b\.glsl:1.*params"):
        pickle.loads(data)


def test_a_released_effect_is_refused_by_a_later_interface(monkeypatch):
    monkeypatch.setattr(effect_interface, "VERSION", effect_interface.VERSION + 1)
    with pytest.raises(vr.FileError, match=r"passes\.toml.*without its GLSL.*Effect\.load"):
        released("objects/effect")


def test_the_sources_of_an_effect_are_not_digested(tmp_path):
    before = digest(load(tmp_path, fragment()))
    assert digest(load(tmp_path, f"{fragment()}\n// A comment.\n")) == before
    assert digest(load(tmp_path, fragment("sendColor(vec4(1));"))) != before
