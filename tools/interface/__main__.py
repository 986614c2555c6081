"""Records additions to the public interface, and rewrites the reference. It refuses to record a break."""

import sys
from pathlib import Path

from . import DOCS, STORED, listing, reference


def record(stored_at: Path, docs: Path) -> None:
    stored, now = listing.read(stored_at.read_text("utf-8")), listing.current()
    if breaks := listing.breaks(stored, now):
        advice = f"Nothing was written. If that is meant, edit those lines of {stored_at} by hand."
        sys.exit("\n  ".join(["These would break users' programs:", *breaks]) + f"\n{advice}")
    pages = reference.pages()
    stored_at.write_text(listing.written(now), "utf-8", newline="\n")
    for key in listing.additions(stored, now):
        print(f"added: {key}")
    for name, text in pages.items():
        (docs / name).write_text(text, "utf-8", newline="\n")


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.exit(f"usage: python -m tools.interface\n{__doc__}")
    record(STORED, DOCS)
