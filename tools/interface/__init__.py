"""The public interface: the listing that guards it, and the reference that describes it."""

from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs" / "reference" / "api"
STORED = Path(__file__).parents[2] / "tests" / "public-interface.txt"
