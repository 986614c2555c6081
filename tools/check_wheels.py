"""Checks that installing vkrender, alone or with an extra, compiles nothing on any Python and platform that it claims.

    python -m tools.check_wheels

pip takes the newest version even if that has no wheel. So each case is first resolved as pip would, and those very
versions must then resolve from wheels alone. It needs the package index.
"""

import itertools
import os
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from uv import find_uv_bin

from tools.build_shaders import GLSLANG

UV = find_uv_bin()  # here, because its first call is not safe in threads
PYTHONS = ("3.14", "3.15")
PLATFORMS = {
    "Linux x86-64": "x86_64-manylinux_2_28",
    "Linux aarch64": "aarch64-manylinux_2_28",
    "macOS arm64": "aarch64-apple-darwin",
    "macOS x86-64": "x86_64-apple-darwin",
    "Windows x86-64": "x86_64-pc-windows-msvc",
    "Windows Arm": "aarch64-pc-windows-msvc",
}
MACOS = "14.0"


def installs() -> dict[str, list[str]]:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    base = project["dependencies"]
    extras = {f"[{name}]": base + more for name, more in project["optional-dependencies"].items()}
    return {"base": base, **extras, "git build": [f"{each}; sys_platform != 'win32'" for each in GLSLANG]}


def resolve(requirements: str, platform: str, python: str, *options: str) -> subprocess.CompletedProcess[str]:
    command = [UV, "pip", "compile", "-", "--quiet", "--no-header", "--no-annotate", *options]
    command += ["--python", sys.executable, "--python-version", python, "--python-platform", PLATFORMS[platform]]
    # uv's own list of certificates lacks that of a company's proxy.
    environment = {"UV_SYSTEM_CERTS": "true", **os.environ, "MACOSX_DEPLOYMENT_TARGET": MACOS}
    return subprocess.run(command, input=requirements, capture_output=True, text=True, env=environment, check=False)


def failure(requirements: list[str], platform: str, python: str) -> str:
    """Return the resolver's complaint, or "" if wheels are enough."""
    result = resolve("\n".join(requirements), platform, python)
    if not result.returncode:
        result = resolve(result.stdout, platform, python, "--only-binary", ":all:", "--offline")
    return (result.stderr.strip() or "uv failed") if result.returncode else ""


def main() -> int:
    wanted = installs()
    cases = list(itertools.product(PLATFORMS, PYTHONS, wanted))
    with ThreadPoolExecutor(4) as pool:
        failures = dict(zip(cases, pool.map(lambda case: failure(wanted[case[2]], *case[:2]), cases), strict=True))
    wrong = [case for case in cases if failures[case]]
    for case in wrong:
        print("{}, Python {}, {}:".format(*case), failures[case])
    print(f"{len(cases)} installs resolved, with {len(wrong)} wrong")
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
