"""Finds the commands of the command line, and what the pytest plugin adds."""

from types import SimpleNamespace
from typing import Any

import click

import pytest_vkrender
from vkrender import cli


def contexts() -> list[click.Context]:
    """One for `vkrender` itself, and then one for each command."""
    top = click.Context(cli.commands, info_name="vkrender", terminal_width=100, **cli.commands.context_settings)
    found = {name: cli.commands.get_command(top, name) for name in cli.commands.list_commands(top)}
    return [top, *(click.Context(command, top, name) for name, command in found.items() if command)]


def plugin_options() -> dict[str, str]:
    """The help of each."""
    options: dict[str, str] = {}
    group = SimpleNamespace(addoption=lambda name, **settings: options.update({name: settings["help"]}))
    parser: Any = SimpleNamespace(getgroup=lambda name: group)
    pytest_vkrender.pytest_addoption(parser)
    return options


def plugin_fixtures() -> dict[str, str]:
    """The docstring of each."""
    return {name: value.__doc__ for name, value in vars(pytest_vkrender).items() if name.startswith("vkrender_")}
