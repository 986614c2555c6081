"""glTF's BRDF (glTF 2.0, appendix B) in NumPy, and a sphere to try it on."""

import numpy as np

import vkrender as vr

SIDE = 48


def directions(rows):
    """Those of the texels of an equirectangular image, and their solid angles."""
    u, v = np.meshgrid((np.arange(2 * rows) + 0.5) / (2 * rows), (np.arange(rows) + 0.5) / rows)
    around, down = (u - 0.5) * 2 * np.pi, v * np.pi
    rays = np.stack([np.sin(down) * np.cos(around), np.cos(down), np.sin(down) * np.sin(around)], axis=-1)
    return rays, np.sin(down) * (np.pi / rows) ** 2


def specular(normal, to_eye, to_lights, roughness, f0=1.0):
    """One bounce, times the cosine."""
    a2, half = roughness**4, to_lights + to_eye
    half = half / np.linalg.norm(half, axis=-1, keepdims=True)
    nl, nv = np.maximum(to_lights @ normal, 0), normal @ to_eye
    distribution = a2 / (np.pi * ((half @ normal) ** 2 * (a2 - 1) + 1) ** 2)
    visibility = 0.5 / (nl * np.sqrt(a2 + (1 - a2) * nv**2) + nv * np.sqrt(a2 + (1 - a2) * nl**2))
    return (f0 + (1 - f0) * (1 - half @ to_eye) ** 5) * distribution * visibility * nl


def sphere(material, **settings):
    """It fills the image of an orthographic camera that looks down -Z."""
    scene = vr.Scene((0, 0, 0, 0), **settings)
    scene.add(vr.shapes.sphere(1, segments=96, rings=48), material)
    return scene, scene.add(vr.OrthographicCamera(2), position=(0, 0, 5))


def measure(renderer, scene, camera):
    """The light and the normal at each pixel that shows something."""
    frame = renderer.render(scene, camera, ("linear", "normal"))
    covered = frame.linear[..., 3] == 1
    assert covered.sum() > 0.7 * SIDE**2
    return frame.linear[covered][:, :3].astype(float), frame.normal[covered].astype(float)


def white(metallic, roughness):
    return vr.PbrMaterial(base_color=(1, 1, 1), metallic=metallic, roughness=roughness)
