"""Opens what the releases wrote."""

import gzip
import pickle
from pathlib import Path

from tests.release.case import Case

HERE = Path(__file__).parent
FIRST = "9f6f221"
RELEASES = sorted(folder.parent.name for folder in HERE.glob("*/scenes"))


def names(release, kind):
    """The pickles in the folder `kind`, which is "scenes" or "objects"."""
    return sorted(path.name.removesuffix(".pickle.gz") for path in (HERE / release / kind).glob("*.pickle.gz"))


def unpickle(release, kind, name):
    return pickle.loads(gzip.decompress((HERE / release / kind / f"{name}.pickle.gz").read_bytes()))


def load(name, release=FIRST):
    """The `Case` that `SCENES[name]` built in that release."""
    return Case(**unpickle(release, "scenes", name))
