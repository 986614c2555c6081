"""Parse the manual's pages as a Markdown viewer does, and run their Python."""

import functools
import re
from pathlib import Path
from typing import Any, NamedTuple

from markdown_it import MarkdownIt
from markdown_it.token import Token

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


class Block(NamedTuple):
    """A code block. `language` is None if the block is indented rather than fenced."""

    page: Path
    line: int
    language: str | None
    text: str

    def run(self, names: dict[str, Any]) -> None:
        # The leading newlines make a traceback show the page's own line numbers.
        exec(compile("\n" * self.line + self.text, self.page, "exec"), names)


def name_of(page: Path) -> str:
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


@functools.cache
def _tokens(page: Path) -> list[Token]:
    """Return the page's tokens in order, including those nested in lists, quotes and tables."""
    outer = MarkdownIt().enable("table").parse(page.read_text("utf-8"))
    return [token for each in outer for token in (each, *(each.children or ()))]


def blocks(page: Path, language: str | None = None) -> list[Block]:
    found = [
        Block(page, token.map[0] + 1, token.info if token.type == "fence" else None, token.content)
        for token in _tokens(page)
        if token.map and token.type in ("fence", "code_block")
    ]
    return [block for block in found if language in (None, block.language)]


def spans(page: Path) -> list[str]:
    """Return the page's inline code."""
    return [token.content for token in _tokens(page) if token.type == "code_inline"]


def links(page: Path) -> list[str]:
    """Return the targets of the page's links and images."""
    return [str(token.attrs[key]) for token in _tokens(page) for key in ("href", "src") if key in token.attrs]


def anchors(page: Path) -> set[str]:
    """Return the anchors that GitHub gives the page's headings."""
    tokens = _tokens(page)
    titles = (tokens[index + 1].content for index, token in enumerate(tokens) if token.type == "heading_open")
    return {re.sub(r"[^\w -]", "", re.sub(r"\]\(.*?\)", "", title)).lower().replace(" ", "-") for title in titles}
