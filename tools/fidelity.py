"""Renders Khronos's fidelity scenarios, and writes a page with our images beside those of other renderers."""

import argparse
import functools
import html
import json
import math
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

import vkrender as vr
from vkrender.common.checks import Array

Scenario = dict[str, Any]

MEASURED_WIDTH = 128
MID_GREY = 128
SLACK, LEAST_LIMIT = 1.25, 3.0

_STYLE = "body{font-family:sans-serif} td,th{padding:2px 8px;text-align:left} img{width:220px;background:#808080}"


class Result(NamedTuple):
    """Distances are from the median of the references, in 255ths."""

    scenario: Scenario
    image: Image.Image
    distance: float
    others: dict[str, float]

    @property
    def limit(self) -> float:
        return max(SLACK * max(self.others.values()), LEAST_LIMIT)

    @property
    def passes(self) -> bool:
        return self.distance <= self.limit

    def cells(self) -> tuple[str, ...]:
        figures = (f"{value:.2f}" for value in (self.distance, max(self.others.values()), self.limit))
        return self.scenario["name"], *figures, "pass" if self.passes else "MISS"


def scenarios(corpus: Path) -> list[Scenario]:
    return list(json.loads((corpus / "golden" / "scenarios.json").read_text(encoding="utf-8"))["scenarios"])


def compare(corpus: Path, chosen: list[Scenario]) -> Iterator[Result]:
    environment = functools.cache(vr.Texture)
    with vr.Renderer(1, 1) as renderer:
        for scenario in chosen:
            renderer.resize(scenario["width"], scenario["height"])
            scene, camera = _staged(
                scenario, vr.load(corpus / scenario["model"]), environment(corpus / scenario["lighting"])
            )
            image = Image.fromarray(renderer.render(scene, camera).color)
            paths = [path for path in _references(corpus, scenario) if path.stem not in scenario.get("outliers", ())]
            distance, *others = distances(image, [_opened(path) for path in paths])
            yield Result(scenario, image, distance, {path.stem: d for path, d in zip(paths, others, strict=True)})


def distances(ours: Image.Image, references: list[Image.Image]) -> list[float]:
    """The mean absolute difference of ours, then of each reference, from their median, where either covers."""
    size = MEASURED_WIDTH, round(MEASURED_WIDTH * ours.height / ours.width)
    images = np.stack([_over_grey(image, size) for image in (ours, *references)])
    median = np.median(images[1:], axis=0)
    return [float(np.abs(each - median)[(each[..., 3] > 0) | (median[..., 3] > 0), :3].mean()) for each in images]


def _over_grey(image: Image.Image, size: tuple[int, int]) -> Array:
    """Its colours over mid-grey, and its own alpha."""
    small = np.asarray(image.convert("RGBa").resize(size, Image.Resampling.BOX), np.float64)
    small[..., :3] += MID_GREY * (1 - small[..., 3:] / 255)
    return small


def _staged(scenario: Scenario, model: vr.Model, environment: vr.Texture) -> tuple[vr.Scene, vr.Node]:
    background = vr.Skybox(environment) if scenario["render_skybox"] else (0, 0, 0, 0)
    scene = vr.Scene(background, environment=environment, tone_mapping="aces")
    scene.add(model)
    theta, phi, fov = (math.radians(scenario[name]) for name in ("theta_deg", "phi_deg", "vertical_fov_deg"))
    back = np.array([math.sin(phi) * math.sin(theta), math.cos(phi), math.sin(phi) * math.cos(theta)])
    eye = scenario["target"] + scenario["radius"] * back
    return scene, scene.add(vr.PerspectiveCamera(fov), position=eye).look_at(eye - back)


def _references(corpus: Path, scenario: Scenario) -> list[Path]:
    return sorted((corpus / "golden" / scenario["name"]).glob("*.webp"))


def _opened(path: Path) -> Image.Image:
    with Image.open(path) as image:
        return image.convert("RGBA")


def write_page(corpus: Path, results: list[Result], folder: Path) -> Path:
    """The references are copied beside it, so that the folder can be moved."""
    header = _row(("scenario", "vkrender", "furthest reference", "limit", ""), "th")
    table = "\n".join(_row(map(html.escape, result.cells())) for result in results)
    images = "\n".join(_images(corpus, result, folder) for result in results)
    page = folder / "index.html"
    page.write_text(
        f'<!doctype html>\n<meta charset="utf-8"><title>Fidelity</title><style>{_STYLE}</style>\n'
        f"<h1>{_verdict(results)}</h1><p>Figures are mean distances from the references' median, in 255ths.</p>\n"
        f"<table>{header}\n{table}</table>\n{images}\n",
        encoding="utf-8",
    )
    return page


def _images(corpus: Path, result: Result, folder: Path) -> str:
    name = result.scenario["name"]
    (folder / name).mkdir(parents=True, exist_ok=True)
    result.image.save(folder / name / "vkrender.png")
    captions = {"vkrender.png": f"vkrender: {result.distance:.2f}"}
    for path in _references(corpus, result.scenario):
        shutil.copyfile(path, folder / name / path.name)
        why_not = result.scenario.get("outliers", {}).get(path.stem)
        captions[path.name] = f"{path.stem}: " + (
            f"left out, {why_not}" if why_not else f"{result.others[path.stem]:.2f}"
        )
    cells = (f'<img src="{html.escape(f"{name}/{file}")}"><br>{html.escape(text)}' for file, text in captions.items())
    return f"<h2>{html.escape(name)}</h2><table>{_row(cells)}</table>"


def _row(cells: Iterable[str], tag: str = "td") -> str:
    return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>"


def _verdict(results: list[Result]) -> str:
    return f"{sum(result.passes for result in results)} of {len(results)} pass"


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/fidelity", description=__doc__)
    parser.add_argument(
        "corpus", type=Path, help="the folder that holds golden/scenarios.json, the models and the lighting"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, help="the folder for the page")
    parser.add_argument("--only", default="", metavar="TEXT", help="just the scenarios whose names contain this")
    arguments = parser.parse_args()
    try:
        if not (chosen := [each for each in scenarios(arguments.corpus) if arguments.only in each["name"]]):
            parser.error(f"no scenario's name contains {arguments.only!r}")
        line, results = "{:<40}{:>9}{:>9}{:>9}  {}".format, []
        print(line("scenario", "vkrender", "furthest", "limit", ""))
        for result in compare(arguments.corpus, chosen):
            print(line(*result.cells()), flush=True)
            results.append(result)
        print(f"{_verdict(results)}. See {write_page(arguments.corpus, results, arguments.output)}")
    except (OSError, vr.Error) as error:
        sys.exit(f"tools/fidelity: {error}")


if __name__ == "__main__":
    main()
