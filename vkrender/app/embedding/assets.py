"""The browser's side, from web/."""

from importlib import resources


def read(name: str) -> str:
    return (resources.files(__package__) / "web" / name).read_text("utf-8")


def script(entry: str) -> str:
    """Return one module that holds the shared client and `entry`, so that a browser has nothing more to fetch."""
    return read("client.js") + read(entry)
