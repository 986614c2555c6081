"""Write examples/robot.glb, the small animated model that the tutorial and the examples load."""

import json
import struct
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import vkrender as vr
from tools.manual import ROOT

Vector = tuple[float, float, float]

SHAPES = {
    "sphere": vr.shapes.sphere(segments=40, rings=20),
    "cylinder": vr.shapes.cylinder(segments=32),
}
# Linear base colour, metallic, roughness and emitted colour.
MATERIALS = {
    "paint": ((0.85, 0.2, 0.03), 0, 0.35, (0, 0, 0)),
    "shell": ((0.8, 0.78, 0.72), 0, 0.35, (0, 0, 0)),
    "steel": ((0.6, 0.62, 0.66), 1, 0.35, (0, 0, 0)),
    "visor": ((0.01, 0.012, 0.02), 0, 0.15, (0, 0, 0)),
    "lamp": ((0, 0, 0), 0, 0.5, (0.15, 0.85, 1)),
}


class Gltf:
    """A glTF document whose meshes are stock shapes. Meshes of one shape share its accessors."""

    def __init__(self) -> None:
        self.data = b""
        self.tables: dict[str, list[Any]] = {}
        self.primitives = {name: self._primitive(mesh) for name, mesh in SHAPES.items()}
        for name, (color, metallic, roughness, emissive) in MATERIALS.items():
            factors = {"baseColorFactor": [*color, 1], "metallicFactor": metallic, "roughnessFactor": roughness}
            self.append("materials", {"name": name, "pbrMetallicRoughness": factors, "emissiveFactor": emissive})

    def append(self, table: str, entry: dict[str, Any]) -> int:
        self.tables.setdefault(table, []).append(entry)
        return len(self.tables[table]) - 1

    def accessor(self, values: ArrayLike | None, dtype: str = "<f4") -> int:
        rows = np.asarray(values, dtype)
        rows = rows.reshape(len(rows), -1)
        view = self.append("bufferViews", {"buffer": 0, "byteOffset": len(self.data), "byteLength": rows.nbytes})
        self.data += rows.tobytes() + bytes(-rows.nbytes % 4)
        entry = {"bufferView": view, "count": len(rows), "componentType": {"<f4": 5126, "<u2": 5123}[dtype]}
        kind = {1: "SCALAR", 3: "VEC3", 4: "VEC4"}[rows.shape[1]]
        return self.append(
            "accessors", entry | {"type": kind, "min": rows.min(0).tolist(), "max": rows.max(0).tolist()}
        )

    def _primitive(self, mesh: vr.Mesh) -> dict[str, Any]:
        attributes = {"POSITION": self.accessor(mesh.positions), "NORMAL": self.accessor(mesh.normals)}
        return {"attributes": attributes, "indices": self.accessor(mesh.primitives.ravel(), "<u2")}

    def part(self, shape: str, material: str, position: Vector, size: Vector) -> int:
        primitive = self.primitives[shape] | {"material": list(MATERIALS).index(material)}
        mesh = self.append("meshes", {"primitives": [primitive]})
        return self.append("nodes", {"mesh": mesh, "translation": position, "scale": size})

    def group(self, name: str, position: Vector, children: list[int], roll: float = 0) -> int:
        rotation = vr.quaternion.from_axis_angle((0, 0, 1), roll).tolist()
        return self.append("nodes", {"name": name, "translation": position, "rotation": rotation, "children": children})

    def animation(self, name: str, times: list[float], rolls: dict[int, list[float]]) -> None:
        """Add a clip that turns each node about Z, through the given angles."""
        keys = self.accessor(times)
        outputs = [self.accessor(vr.quaternion.from_axis_angle((0, 0, 1), angles)) for angles in rolls.values()]
        samplers = [{"input": keys, "output": output} for output in outputs]
        channels = [{"sampler": i, "target": {"node": node, "path": "rotation"}} for i, node in enumerate(rolls)]
        self.append("animations", {"name": name, "samplers": samplers, "channels": channels})

    def to_glb(self) -> bytes:
        document = {"asset": {"version": "2.0"}, "buffers": [{"byteLength": len(self.data)}], **self.tables}
        text = json.dumps(document, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        body = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(self.data), b"BIN") + self.data
        return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


def robot() -> bytes:
    """Return a robot that stands on y = 0, faces +Z, and is 1.5 m tall."""
    gltf = Gltf()
    part = gltf.part
    face = [part("sphere", "lamp", (x, 0.21, 0.235), (0.075, 0.1, 0.05)) for x in (-0.09, 0.09)]
    face += [part("sphere", "shell", (0, 0.2, 0), (0.62, 0.46, 0.48))]
    face += [part("sphere", "visor", (0, 0.2, 0.1), (0.48, 0.3, 0.32))]
    face += [part("sphere", "paint", (x, 0.2, 0), (0.1, 0.18, 0.18)) for x in (-0.3, 0.3)]
    face += [part("cylinder", "steel", (0, 0.48, 0), (0.02, 0.14, 0.02))]
    face += [part("sphere", "paint", (0, 0.56, 0), (0.08, 0.08, 0.08))]
    head = gltf.group("head", (0, 0.9, 0), face)

    arms = []
    for name, side in (("right arm", -1), ("left arm", 1)):
        arm = [part("sphere", "shell", (0, 0, 0), (0.16, 0.16, 0.16))]
        arm += [part("cylinder", "steel", (0, -0.18, 0), (0.06, 0.3, 0.06))]
        arm += [part("sphere", "shell", (0, -0.38, 0), (0.15, 0.18, 0.15))]
        arms.append(gltf.group(name, (side * 0.29, 0.72, 0), arm, roll=side * 0.4))

    body = [part("sphere", "paint", (0, 0.58, 0), (0.56, 0.62, 0.48))]
    body += [part("cylinder", "steel", (0, 0.9, 0), (0.14, 0.1, 0.14))]
    body += [part("sphere", "lamp", (0, 0.66, 0.225), (0.09, 0.09, 0.04))]
    body += [part("cylinder", "steel", (x, 0.22, 0), (0.08, 0.28, 0.08)) for x in (-0.13, 0.13)]
    body += [part("sphere", "shell", (x, 0.06, 0.04), (0.2, 0.12, 0.3)) for x in (-0.13, 0.13)]
    gltf.append("scenes", {"nodes": [gltf.group("body", (0, 0, 0), body), head, *arms]})
    gltf.animation("Wave", [0, 1, 2], {arms[1]: [0.4, 2.2, 0.4], head: [0, 0.2, 0]})
    return gltf.to_glb()


if __name__ == "__main__":
    (ROOT / "examples" / "robot.glb").write_bytes(robot())
