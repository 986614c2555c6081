"""A flat scene under the viewer's styles, in which a metre is 32 pixels."""

import numpy as np

import vkrender as vr
from vkrender.app.viewer.styles import DisplayStyle, StyledScene
from vkrender.studio.preview import PreviewScene

SIZE = (64, 64)
QUAD = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)], float)
QUAD_UVS, QUAD_FACES = np.array([(0, 1), (1, 1), (1, 0), (0, 0)], float), [(0, 1, 2), (0, 2, 3)]


class Styled:
    """The camera sees from -1 to 1, down -Z, and the background is black."""

    def __init__(self, **settings):
        self.styles = StyledScene(PreviewScene(vr.Scene(ambient=(1, 1, 1), **settings)))
        self.scene, self.root = self.styles.preview.scene, self.styles.preview.root
        self.camera = self.scene.add(vr.OrthographicCamera(2), position=(0, 0, 5))

    def add(self, *content, **settings):
        return self.scene.add(*content, **{"parent": self.root} | settings)

    def image(self, draw, view="shaded", wireframe=False, **options):
        self.styles.apply(DisplayStyle(wireframe, view))
        return draw(self.scene, self.camera, SIZE, **options).color[..., :3].astype(int)


def quad(half=1.0, **attributes):
    return vr.Mesh(half * QUAD, QUAD_FACES, **attributes)


def texels(*row):
    """Return a texture of one row, with no filtering."""
    return vr.Texture(np.array([row], np.uint8), filter="nearest")


def add_deformed(styled, material):
    """Add a square of 16 pixels, which a morph moves 16 pixels to the right, and a joint 16 pixels up."""
    morph = vr.Morph(positions=np.tile((1.0, 0, 0), (4, 1)))
    mesh = quad(0.25, joints=np.zeros((4, 4), int), weights=np.tile((1.0, 0, 0, 0), (4, 1)), morphs=[morph])
    node, joint = styled.add(mesh, material), styled.add()
    node.skin = vr.Skin([joint], np.eye(4)[None])
    node.morph_weights, joint.position = [0.5], (0, 0.5, 0)
    return node


def left_half_effect(folder):
    """Return a blue effect that discards the right half of its texture coordinates."""
    body = "if (surfaceUv().x > 0.5) discard; sendColor(vec4(0.0, 0.0, 1.0, 1.0));"
    (folder / "a.frag").write_text(f'#version 450\n#include "fragment.glsl"\nvoid main() {{ {body} }}')
    (folder / "a.toml").write_text('[[techniques.only.passes]]\nfragment = "a.frag"')
    return vr.EffectMaterial(vr.Effect.load(folder / "a.toml"))
