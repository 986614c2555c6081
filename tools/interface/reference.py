"""Writes the pages of the reference from the docstrings."""

import inspect
import re
import textwrap
from collections.abc import Iterator

from . import commands
from .names import SEE_CLASS, Name, public_bases, public_names

# Each page's title, and the modules whose names it holds. A name goes to the first that fits.
TOPICS = {
    "materials": (
        "Materials, textures and lights",
        ("scene.materials", "scene.textures", "scene.lights", "scene.backgrounds", "scene.effects", "shading"),
    ),
    "apps": ("Apps, the overlay and sound", ("app", "scene.overlay", "scene.sounds")),
    "geometry": ("Shapes and maths", ("shapes", "spatial", "d3d")),
    "scenes": ("Scenes, models and animation", ("scene", "formats")),
    "rendering": ("Rendering, devices and errors", ("rendering", "studio", "gpu", "common")),
    "tools": ("Data sets, profiling and testing", ("dataset", "profiling", "testing")),
}
NOTICE = "<!-- Written by `python -m tools.interface`. To change it, edit the docstrings. -->"
WIDTH = 100


def pages() -> dict[str, str]:
    """Return the text of each page, by its file name."""
    by_topic: dict[str, list[Name]] = {topic: [] for topic in TOPICS}
    for name in public_names():
        by_topic[_topic(name)].append(name)
    found = {"index.md": _index(by_topic), "commands.md": _commands()}
    for topic, names in by_topic.items():
        found[f"{topic}.md"] = _page(TOPICS[topic][0], *(part for name in names for part in _section(name)))
    return found


def _topic(name: Name) -> str:
    module = name.value.__name__ if name.kind == "module" else name.value.__module__
    for topic, (_, modules) in TOPICS.items():
        if any(f"{module}.".startswith(f"vkrender.{each}.") for each in modules):
            return topic
    raise LookupError(f"{name.path} is in {module}, which is under none of the TOPICS in {__file__}")


def _page(title: str, *parts: str) -> str:
    return "\n\n".join([f"# {title}", NOTICE, *filter(None, parts)]) + "\n"


def _index(by_topic: dict[str, list[Name]]) -> str:
    rows = ["| page | names |", "|---|---|"]
    for topic, names in by_topic.items():
        links = (f"[`{name.last}`]({topic}.md#{_title(name).replace('.', '').lower()})" for name in names)
        rows.append(f"| [{TOPICS[topic][0]}]({topic}.md) | {', '.join(links)} |")
    rows.append("| [Commands](commands.md) | each command's options, and the pytest plugin |")
    intro = (
        "Every public name, with `vr` for `vkrender`. What is not here is private, and may change in any release.\n"
        "[Scenes](../../guides/scenes.md#conventions) gives the conventions that they share."
    )
    return _page("API reference", intro, "\n".join(rows))


def _title(name: Name) -> str:
    # vkrender.testing has to be imported by its own name.
    return re.sub(r"^vkrender\.(?!testing)", "vr.", name.path)


def _section(name: Name, level: int = 2) -> Iterator[str]:
    yield f"{'#' * level} {_title(name)}"
    if name.parameters is not None:
        line = _call(name).replace(", ", ",\0").replace(" ", "\1").replace("\0", " ")  # it breaks only at commas
        wrapped = textwrap.fill(line, WIDTH, subsequent_indent="    ", break_on_hyphens=False, break_long_words=False)
        yield f"```text\n{wrapped}\n```".replace("\1", " ")
    yield _prose(name.doc)
    if name.kind == "module":
        yield from (part for member in name.members for part in _section(member, level + 1))
        return
    if name.kind == "class" and (bases := public_bases(name.value)):
        base = bases[0].__name__
        yield f"It is a kind of `{base}`." if bases[0].__module__ == "builtins" else f"It is a kind of `vr.{base}`."
    own = [member for member in name.members if not member.is_inherited]
    for label, is_settable in (("Attributes", True), ("Read-only attributes", False)):
        if plain := [f"`{each.last}`" for each in own if each.doc == SEE_CLASS and each.is_settable == is_settable]:
            yield textwrap.fill(f"{label}: {', '.join(plain)}.", 120)
    yield "\n".join(_item(member) for member in own if member.doc != SEE_CLASS)


def _item(member: Name) -> str:
    if member.kind == "attribute":
        head = f"`{member.last}`" + ("" if member.is_settable else " (read-only)")
    else:
        owner = f"{member.path.split('.')[-2]}." if member.kind == "class method" else ""
        head = f"`{owner}{_call(member)}`"
    return f"- {head}: " + textwrap.indent(_prose(member.doc), "  ").lstrip()


def _call(name: Name) -> str:
    return f"{name.last}{inspect.Signature(name.parameters)}"


def _prose(doc: str) -> str:
    """A docstring as Markdown, in which a page that it names is a link."""
    return re.sub(r"\bdocs/([\w/-]+\.md)", r"[\1](../../\1)", doc)


def _commands() -> str:
    parts = []
    for context in commands.contexts():
        parts += [f"## {context.command_path}", f"```text\n{context.get_help()}\n```"]
    plugin = {**commands.plugin_fixtures(), **commands.plugin_options()}
    items = (f"- `{name}`: " + textwrap.indent(text.strip(), "  ").lstrip() for name, text in plugin.items())
    return _page("Commands", *parts, "## The pytest plugin", "\n".join(items))
