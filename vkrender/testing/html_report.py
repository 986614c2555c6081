"""Writes the failures of a run as one HTML page, which loads nothing."""

import base64
import hashlib
import os
from collections.abc import Sequence
from html import escape
from pathlib import Path

from vkrender.common.errors import FileError
from vkrender.common.files import read_bytes, write_bytes
from vkrender.testing.image_comparison import Record

_STYLE = """
:root { color-scheme: light dark; font: 15px/1.4 system-ui, sans-serif }
body { margin: 1.5rem }
section { border-top: 1px solid #8888; margin-top: 1.5rem }
h2 { font-size: 1.1rem }
h2, li, pre { overflow-wrap: anywhere; white-space: pre-wrap }
.images { display: grid; gap: 1rem; grid-template-columns: repeat(auto-fill, minmax(max(240px, 22%), 1fr)) }
body:has(#large:checked) .images { grid-template-columns: 1fr 1fr }
figure { margin: 0 }
img, input[type=range] { display: block; width: 100%; margin: 0 }
img { image-rendering: pixelated; background: repeating-conic-gradient(#999 0 25%, #bbb 0 50%) 0 0 / 16px 16px }
.wipe { position: relative; --at: 50% }
.wipe img + img { position: absolute; inset: 0; clip-path: inset(0 0 0 var(--at)) }
.wipe::after { content: ""; position: absolute; inset: 0 auto 0 var(--at); border-left: 1px solid #f0f }
"""
# The slider borrows its images from the figures beside it, so that the page holds each only once.
_SCRIPT = """
for (const slider of document.querySelectorAll(".slider")) {
  const wipe = slider.querySelector(".wipe"), input = slider.querySelector("input");
  for (const name of [".expected", ".actual"]) wipe.append(slider.parentNode.querySelector(name).cloneNode());
  input.addEventListener("input", () => wipe.style.setProperty("--at", input.value + "%"));
  slider.hidden = false;
}
"""
_SLIDER = (
    '<figure class="slider" hidden><figcaption>expected | actual</figcaption><div class="wipe"></div>'
    '<input type="range" step="0.1" autocomplete="off" aria-label="Where expected gives way to actual"></figure>'
)


def save(path: Path, failures: Sequence[tuple[str, Record]], root: Path) -> None:
    """Write the page for pairs of a test's name and its record. Paths are shown relative to `root`."""
    title = f"{len(failures)} image{'' if len(failures) == 1 else 's'} failed"
    script_hash = base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{script_hash}'"
    links, sections = [], []
    for index, (test, record) in enumerate(failures):
        name = escape(f"{test}: {Path(record['path']).name}")
        message = escape(record["message"].replace(f"{root}{os.sep}", ""))
        links.append(f'<li><a href="#failure-{index}">{name}</a></li>')
        sections.append(
            f'<section id="failure-{index}"><h2>{name}</h2><pre>{message}</pre>'
            f'<div class="images">{_figures(record["evidence"])}</div></section>'
        )
    page = (
        f'<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>vkrender: {title}</title>\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style>\n'
        f"<h1>{title}</h1><ol>{''.join(links)}</ol>\n"
        '<label><input type="checkbox" id="large"> Larger images</label>\n'
        f"{''.join(sections)}\n<script>{_SCRIPT}</script></html>\n"
    )
    write_bytes(path, page.encode(errors="replace"))


def _figures(evidence: dict[str, str]) -> str:
    figures, shown = [], set()
    for name, file in evidence.items():
        try:
            data = base64.b64encode(read_bytes(file)).decode()
            content = f'<img class="{name}" alt="{name}" src="data:image/png;base64,{data}">'
            shown.add(name)
        except FileError as error:
            content = escape(str(error))
        figures.append(f"<figure><figcaption>{name}</figcaption>{content}</figure>")
    # There is a difference image only if the other two are of one size.
    return "".join(figures) + (_SLIDER if len(shown) == 3 else "")
