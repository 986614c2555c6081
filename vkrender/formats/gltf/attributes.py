"""A primitive's vertex attributes, whether they are in accessors or in Draco data."""

import numpy as np

from vkrender.common.checks import Array
from vkrender.formats import damage, surfaces
from vkrender.formats.gltf import draco
from vkrender.formats.gltf.accessors import Accessors, as_floats
from vkrender.formats.gltf.entries import Entry

# Integers in these attributes must be normalised, and some exporters forget to say so.
_ALWAYS_NORMALIZED = ("NORMAL", "TANGENT", "COLOR", "WEIGHTS")


class Attributes:
    """The `attributes` of a primitive, or one of its `targets`, given as `table`. Messages name `owner`.

    Each attribute must have `count` elements, which defaults to the count of POSITION.
    """

    def __init__(
        self, owner: Entry, table: Entry, accessors: Accessors, decoded: draco.Decoded | None, count: int | None = None
    ) -> None:
        self.owner, self.table, self.accessors = owner, table, accessors
        self._decoded = decoded.attributes if decoded else {}
        self.count = len(self._read("POSITION", (3,))) if count is None else count

    def stored(self, name: str, *widths: int) -> Array:
        """Return a vector attribute in its stored type."""
        values = self._read(name, widths)
        if len(values) != self.count:
            raise self.owner.error(f"{name} has {len(values)} elements, but the mesh has {self.count} vertices")
        return values

    def _read(self, name: str, widths: tuple[int, ...]) -> Array:
        if (values := self._decoded.get(name)) is None:
            return self.accessors.stored(self.table.link(name, "accessors"), *(f"VEC{width}" for width in widths))
        if values.ndim != 2 or values.shape[1] not in widths:
            raise self.owner.error(f"{name} must have {widths[0]} components, but its Draco data is {values.shape}")
        return values

    def positions(self, stored: Array, rows: Array | slice) -> damage.Positions:
        """Return POSITION as floats. `stored` holds these `rows` of it."""
        return damage.Positions(
            as_floats(stored, self.table.link("POSITION", "accessors").flag("normalized")),
            lambda row: f"{self.owner.where}, vertex {row if isinstance(rows, slice) else rows[row]}",
            self.owner.resources.warn_once,
        )

    def floats(self, name: str, stored: Array) -> Array | None:
        """Return an attribute as floats. The NaN that exporters write for degenerate faces does not fail the load."""
        is_normalized = name.startswith(_ALWAYS_NORMALIZED) or self.table.link(name, "accessors").flag("normalized")
        values = as_floats(stored, is_normalized)
        finite = np.isfinite(values)
        if finite.all():
            # The specification allows colours of at most 1.
            if name == "COLOR_0" and surfaces.is_in_bytes([values.max(initial=0)]) and not (values % 1).any():
                self.owner.resources.warn_once(self.owner.where, surfaces.BYTE_COLORS)
                return surfaces.without_idle_alpha(surfaces.srgb_bytes(values))
            return values
        cause = f"{name} holds a NaN or an infinity at vertex {finite.all(axis=1).argmin()}"
        if name == "POSITION" and finite.all(axis=1).mean() < 0.5:  # These are the offsets of a morph target.
            raise self.owner.error(cause)
        if name in ("NORMAL", "TANGENT"):
            self.owner.warn(f"{cause}, so it is left out")
            return None
        self.owner.warn(f"{cause}, which is read as 0")
        return np.where(finite, values, np.float32(0))
