"""`vkrender info`."""

import json
from collections.abc import Iterator
from typing import Any

import click

from vkrender.cli import console, options
from vkrender.studio import tree
from vkrender.studio.summary import summarise


@click.command(short_help="Describe a model or a texture.")
@click.argument("file", type=options.FILE)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--tree", "with_tree", is_flag=True, help="List a model's nodes, meshes and materials by name.")
@options.loading
def info(file: str, as_json: bool, with_tree: bool, root: str | None, up: str | None, unit: float | None) -> None:
    """Describe the contents of a model file or a texture file. This needs no GPU and no driver."""
    summary = summarise(file, root, up, unit, with_tree)
    if with_tree and "tree" not in summary:
        raise ValueError(f"--tree is for models, and {file} is a texture")
    if as_json:
        click.echo(json.dumps(summary, indent=2))
    else:
        entries = summary.pop("tree", [])
        console.table(_rows(summary))
        if entries:
            console.say()
        for line in tree.lines(entries):
            console.say(line)


def _rows(summary: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for name, value in summary.items():
        if name == "animations":
            yield name, str(len(value))
            for index, clip in enumerate(value):
                yield f"  {index}", f"{clip['name'] or '(no name)'}, {clip['duration']:.4g} s"
        elif name == "bounds":
            yield name, " to ".join("({:g}, {:g}, {:g})".format(*corner) for corner in value)
        elif name == "size":
            yield name, " x ".join(f"{side:g}" for side in value)
        else:
            yield name, f"{value:,}" if isinstance(value, int) else value
