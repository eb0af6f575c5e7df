"""Checks the licences of the crates that we depend on, or prints the notices of those that we ship."""

import argparse
import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

# Each lets a binary under MIT or Apache-2.0 be shipped with no more than a notice.
ALLOWED = {
    "0BSD",
    "Apache-2.0",
    "Apache-2.0 WITH LLVM-exception",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "BSL-1.0",
    "CC0-1.0",
    "CDLA-Permissive-2.0",
    "ISC",
    "MIT",
    "MIT-0",
    "Unicode-3.0",
    "Unlicense",
    "Zlib",
}
PLATFORMS = ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"]
SHIPPED = ["bts-app", "benches"]
NOTICE_FILE = re.compile(r"licen[cs]e|copying|copyright|notice", re.IGNORECASE)

Json = dict[str, Any]


def is_allowed(expression: str) -> bool:
    """Whether an SPDX expression can be met with allowed licences alone.

    >>> [is_allowed(e) for e in ("MIT OR GPL-3.0", "MIT/Apache-2.0", "(GPL-2.0 OR MIT) AND ISC")]
    [True, True, True]
    >>> [is_allowed(e) for e in ("GPL-3.0", "MIT AND LGPL-2.1", "(MIT OR ISC) AND MPL-2.0", "(MIT", "")]
    [False, False, False, False, False]
    """
    if innermost := re.search(r"\(([^()]*)\)", expression):
        verdict = "MIT" if is_allowed(innermost[1]) else "refused"
        return is_allowed(expression.replace(innermost[0], verdict))
    choices = re.split(r" OR |/", expression)
    return any(all(part.strip() in ALLOWED for part in choice.split(" AND ")) for choice in choices)


def metadata() -> Json:
    """What cargo knows of the workspace, with every feature."""
    command = ["cargo", "metadata", "--format-version=1", "--locked", "--all-features"]
    command += [f"--filter-platform={platform}" for platform in PLATFORMS]
    output = subprocess.run(command, cwd=Path(__file__).parent.parent, check=True, stdout=subprocess.PIPE)
    workspace: Json = json.loads(output.stdout)
    return workspace


def check(packages: list[Json]) -> int:
    """Names each package whose licence is not allowed, and gives the exit status.

    >>> check([{"name": "a", "version": "1.0.0", "license": "GPL-3.0-only"}])
    a 1.0.0 is under GPL-3.0-only, which packaging/licences.py does not allow
    0 of 1 crates have an allowed licence
    1
    """
    refused = [package for package in packages if not is_allowed(package["license"] or "")]
    for package in refused:
        licence = package["license"] or "no stated licence"
        print(f"{title(package)} is under {licence}, which packaging/licences.py does not allow")
    print(f"{len(packages) - len(refused)} of {len(packages)} crates have an allowed licence")
    return 1 if refused else 0


def title(package: Json) -> str:
    """Its name and version."""
    return f"{package['name']} {package['version']}"


def shipped(workspace: Json) -> list[Json]:
    """The outside crates that the two programs are built from."""
    nodes = {node["id"]: node for node in workspace["resolve"]["nodes"]}
    waiting = [package["id"] for package in workspace["packages"] if package["name"] in SHIPPED]
    reached: set[str] = set()
    while waiting:
        if (current := waiting.pop()) not in reached:
            reached.add(current)
            edges = nodes[current]["deps"]
            waiting += [edge["pkg"] for edge in edges if any(use["kind"] is None for use in edge["dep_kinds"])]
    return [package for package in workspace["packages"] if package["id"] in reached and package["source"]]


def print_notices(packages: list[Json]) -> None:
    """Lists the packages, and then each distinct notice once, under the packages that carry it."""
    carriers: dict[str, list[str]] = {}
    for package in packages:
        print(f"{title(package)}: {package['license']}")
        for file in sorted(Path(package["manifest_path"]).parent.iterdir()):
            if NOTICE_FILE.match(file.name) and file.is_file():
                text = file.read_text(encoding="utf-8", errors="replace").strip()
                carriers.setdefault(text, []).append(title(package))
    for text, titles in carriers.items():
        print(f"\n{'=' * 79}\n{', '.join(titles)}\n\n{text}")


def main() -> int:
    """Runs the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["check", "notices"])
    if parser.parse_args().action == "check":
        return check(metadata()["packages"])
    print_notices(shipped(metadata()))
    return 0


if __name__ == "__main__":
    sys.exit(main())
