"""Limits on what a file may ask for, far above what real files need. docs/reference/formats.md lists them."""

from vkrender.common.errors import FileError

MAX_NODES = 10_000_000
MAX_DEPTH = 100_000
MAX_ELEMENTS = 1 << 30
MAX_PATH_LENGTH = 4096
MAX_IMAGE_BYTES = 16 << 30

# Geometry may take a fixed amount of memory, plus an amount for each byte of the files that it comes from.
GEOMETRY_BYTES = 1 << 30
GEOMETRY_BYTES_PER_BYTE_READ = 100


class Budget:
    """A running total with a limit. Spend from it before allocating, so that a refusal is quick."""

    def __init__(self, limit: int, unit: str) -> None:
        self.limit, self._unit, self._spent = limit, unit, 0

    def has_room(self, amount: int) -> bool:
        return self._spent + amount <= self.limit

    def spend(self, amount: int, where: str) -> None:
        self._spent += amount
        if self._spent > self.limit:
            raise FileError(f"{where}: this makes {self._spent:,} {self._unit}, over the limit of {self.limit:,}")
