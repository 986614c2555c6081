"""One mesh, written in each format, and how it looks from the front and from behind."""

import numpy as np
import trimesh

import vkrender as vr
from tests.formats import directx_builder as x
from tests.formats.mesh_files import CORNERS, binary_stl, ply, text_stl, write


def sheet(size):
    """The square from -1 to 1 as quads that face +Z."""
    steps = np.linspace(-1, 1, size + 1)
    positions = np.array([(a, b, 0) for b in steps for a in steps])
    firsts = (np.arange(size)[:, None] * (size + 1) + np.arange(size)).ravel()
    return positions, firsts[:, None] + (0, 1, size + 2, size + 1)


def halved(quads):
    return quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def ball(subdivisions=2):
    sphere = trimesh.creation.icosphere(subdivisions)
    return np.array(sphere.vertices), np.array(sphere.faces)


def obj_text(positions, faces, normals=None):
    lines = [f"v {a} {b} {c}" for a, b, c in positions]
    lines += [f"vn {a} {b} {c}" for a, b, c in (() if normals is None else normals)]
    return "\n".join(lines) + "\n" + obj_faces(faces, normals is not None)


def obj_faces(faces, has_normals=False):
    return "".join("f " + " ".join(f"{n + 1}//{n + 1}" if has_normals else f"{n + 1}" for n in f) + "\n" for f in faces)


def load(folder, kind, positions, faces, normals=None):
    """Front faces are counter-clockwise, and Y is up, whatever the format's own conventions."""
    if kind == "obj":
        return vr.load(write(folder / "a.obj", obj_text(positions, faces, normals)))
    if kind == "x":
        faces = np.asarray(faces)[:, ::-1]
        parts = [] if normals is None else [x.normals(normals * (1, 1, -1), faces)]
        return x.load_items(folder, x.mesh(*parts, positions=positions * (1, 1, -1), faces=faces))
    if kind == "trimesh":
        mesh = trimesh.Trimesh(positions, faces, vertex_normals=normals, process=False)
        scene = vr.Scene()
        scene.add(mesh)
        return vr.Model(scene)
    if kind.endswith("stl"):
        return vr.load(write(folder / "a.stl", (text_stl if kind == "stl" else binary_stl)(positions[faces])))
    rows = positions if normals is None else np.hstack([positions, normals])
    names = ", ".join(f"double {name}" for name in ("x", "y", "z", "nx", "ny", "nz")[: rows.shape[1]])
    elements = {"vertex": (names, rows.tolist()), "face": (CORNERS, [(face,) for face in np.asarray(faces).tolist()])}
    return vr.load(write(folder / "a.ply", ply("ascii" if kind == "ply" else "binary_little_endian", **elements)))


def seen(renderer, model, side=1, seconds=None):
    """The frame of the square from -1 to 1, from +Z or -Z, under a white light from the camera."""
    scene = vr.Scene()
    root = scene.add(model)
    if seconds is not None:
        root.animate(seconds, loop=False)
    camera = scene.add(vr.OrthographicCamera(2), position=(0, 0, 4 * side))
    camera.look_at((0, 0, 0))
    scene.add(vr.DirectionalLight(), parent=camera)
    return renderer.render(scene, camera, outputs=("color", "depth", "normal"))
