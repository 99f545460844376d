"""Holds the public interface to tests/compatibility/api.txt; `--write` records it.

It reads what `cargo doc` and `cargo build` left in target/.
"""

import difflib
import html
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SNAPSHOT = ROOT / "tests/compatibility/api.txt"
SIGNATURE = re.compile(
    r'<pre class="rust item-decl">.*?</pre>|<h([34]) class="code-header">.*?</h\1>', re.S
)


def plain(markup: str) -> str:
    markup = re.sub(r"<summary.*?</summary>", "", markup).replace("<div", " <div")
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).replace("ⓘ", "").split())


def rust_items(crate: str) -> Iterator[str]:
    docs = ROOT / "target/doc"
    index = (docs / crate / "all.html").read_text().split('id="main-content"')[1]
    for link in sorted(re.findall(r'<li><a href="([^"]+)"', index)):
        page = (docs / crate / link).read_text().split('id="blanket-implementations"')[0]
        # What a type gains through Deref is listed under its target.
        page = re.sub(r'id="deref-methods.*?id="trait-implementations"', "", page, flags=re.S)
        yield f"{crate}/{link.removesuffix('.html')}"
        in_trait_impl = False
        for found in SIGNATURE.finditer(page):
            text = plain(found[0])
            if found[1] == "3":
                in_trait_impl = " for " in text
                if in_trait_impl and not re.search(r"Freeze|Unpin|UnwindSafe|Structural", text):
                    yield f"  {text}"
            elif link.split("/")[-1].startswith("trait.") and not found[1] or not in_trait_impl:
                yield f"  {text}"


def flags(*command: str) -> Iterator[str]:
    program = ROOT / "target/debug/gatehost"
    text = subprocess.check_output([program, *command, "--help"], text=True)
    for flag in re.findall(r"^ +(?:-\w, )?(--[\w-]+(?: <\w+>)?)", text.split("Examples:")[0], re.M):
        yield " ".join(["gatehost", *command, flag])
    listed = text.partition("Commands:\n")[2].split("\n\n")[0]
    for name in re.findall(r"^  (?!help)([a-z-]+)", listed, re.M):
        yield from flags(*command, name)


def interface() -> Iterator[str]:
    for crate in ["gatehost", "gatehost_acl", "gatehost_sdk"]:
        yield from rust_items(crate)
    for wit in sorted(ROOT.glob("wit/*.wit")):
        lines = (line.split("//")[0].rstrip() for line in wit.read_text().splitlines())
        yield from filter(None, lines)
    yield from flags()
    routes = json.loads((ROOT / "host/src/server/daemon/openapi.json").read_text())["paths"]
    yield from (f"route {route}" for route in routes)


def main() -> None:
    now = [f"{line}\n" for line in interface()]
    if sys.argv[1:] == ["--write"]:
        SNAPSHOT.write_text("".join(now))
    changes = "".join(difflib.unified_diff(SNAPSHOT.read_text().splitlines(keepends=True), now))
    if changes:
        sys.exit(
            f"{changes}\nNothing may be lost. Record additions with: python3 .ci/api.py --write"
        )


main()
