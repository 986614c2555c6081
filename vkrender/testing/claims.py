"""Lets the first test that reaches a stored image in an update decide its content, across processes."""

import hashlib
import os
import tempfile
from pathlib import Path
from typing import NamedTuple

from vkrender.common.files import blaming


class Claim(NamedTuple):
    """A test, and a copy of the image that it keeps at a path."""

    test: str
    image: Path


class Claims(NamedTuple):
    """One test's access to the folder that all processes of a run share."""

    folder: Path
    test: str

    def claim(self, path: Path, image: bytes) -> Claim | None:
        """Claim a path for an image. Return None, or the earlier claim if there is one.

        A claim holds its image and appears in one rename, so nobody waits for a process that may have crashed.
        """
        final = self.folder / hashlib.sha256(os.fsencode(os.path.normcase(os.path.realpath(path)))).hexdigest()
        with blaming(self.folder, "written"):
            self.folder.mkdir(parents=True, exist_ok=True)
            draft = Path(tempfile.mkdtemp(dir=self.folder))
            (draft / "test").write_bytes(self.test.encode(errors="replace"))
            (draft / "image.png").write_bytes(image)
            try:
                draft.rename(final)
            except OSError:
                return Claim((final / "test").read_bytes().decode(), final / "image.png")
        return None
