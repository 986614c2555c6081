"""What the HTML report holds, and what its script then shows in a browser."""

import base64
import hashlib
import json
import re
import shutil
import subprocess
from dataclasses import replace
from html import unescape

import pytest

from tests.profiling.made_up import profile
from vkrender.profiling.samples import Cause

NAME = '</script><img src="x"><!--<script>'


def stuttering():
    """Return a run of 5 warm-up frames and 40 more, of which number 12 takes 50 ms and number 35 takes 90 ms."""
    times = [10] * 40
    times[7], times[30] = 50, 90
    made = profile(times, warm_up=[99] * 5, technique=NAME)
    made.frames[30].zones, made.frames[30].causes = {NAME: 80.0}, [Cause("zone", 80.0, f"Zone {NAME} ran.")]
    made.frames[7].causes = [Cause("gc", 40.0, "Garbage was collected.")]
    return replace(made, advice=[f"Merge {NAME}."])


@pytest.fixture
def page(tmp_path):
    def write(made, *arguments, **options):
        made.save_html(tmp_path / "a.html", *arguments, **options)
        return (tmp_path / "a.html").read_text(encoding="utf-8")

    return write


def scripts(text):
    return re.findall(r"<script[^>]*>(.*?)</script>", text, re.DOTALL)


def test_names_stay_text_in_the_page_and_in_its_data(page):
    text = page(stuttering(), profile([5] * 9, device=NAME, technique=NAME + "2"))
    assert (text.count("<script"), text.count("<img"), text.count("<!--")) == (2, 0, 0)
    assert f"Merge {NAME}." in unescape(text)
    assert json.loads(scripts(text)[0])["causes"][30] == [["zone", 80, f"Zone {NAME} ran."]]


def test_the_policy_allows_only_the_pages_own_script(page):
    text = page(stuttering())
    digest = base64.b64encode(hashlib.sha256(scripts(text)[1].encode()).digest()).decode()
    policy = re.search(r'"Content-Security-Policy" content="(.*?)"', text)[1].split("; ")
    assert {"default-src 'none'", f"script-src 'sha256-{digest}'"} <= set(policy)


def test_hitches_are_listed_worst_first_by_the_apps_numbers(page):
    assert re.findall(r'data-index="(\d+)"><b>Frame (\d+)', page(stuttering())) == [("30", "35"), ("7", "12")]


def test_the_histogram_counts_each_frame_of_both_runs(page):
    bars = re.findall(
        r"<title>(this run|baseline): (\d+) of \d+ take (\S+) to (\S+) ms", page(stuttering(), profile([5] * 9))
    )
    assert [(name, int(count)) for name, count, _, _ in bars] == [
        *(("this run", n) for n in (38, 1, 1)),
        ("baseline", 9),
    ]
    assert all(float(low) <= ms <= float(high) for (*_, low, high), ms in zip(bars, (10, 50, 90, 5), strict=True))


def test_the_baseline_stands_beside_the_run(page):
    text = page(profile([10] * 9), profile([5] * 9, technique="phong"), gate=("median", "counts"))
    assert all(words in text for words in ("median failed", "counts passed"))
    rows = [re.sub("<.*?>", " ", row).split() for row in re.findall("<tr>.*", text)]
    assert ["frame", *["10.000"] * 4, "5.000", "5.000"] in rows
    assert ["phong", *"----", "3.750", "3.750"] in rows


@pytest.mark.skipif(not shutil.which("chromium"), reason="running the page's script needs chromium")
def test_a_browser_opens_on_the_worst_hitch(page, tmp_path):
    page(stuttering())
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--dump-dom"]
    command = ["chromium", *options, f"--user-data-dir={tmp_path / 'browser'}", (tmp_path / "a.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    frame = re.search(r'<div id="frame".*?</section>', shown, re.DOTALL)[0]
    assert "<img" not in frame
    assert all(words in unescape(frame) for words in ("Frame 35: 90.00 ms", f"Zone {NAME} ran.", "80.000"))
