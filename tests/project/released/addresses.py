"""Record a release's site: its pages with their fragments, and its downloads.

Run it on that release's built site: python addresses.py SITE FOLDER
"""

import re
import sys
from pathlib import Path

from bs4 import BeautifulSoup

# The theme and docutils number these anew in every build, so no link can rely on one.
SERIAL = re.compile(r"(id|codecell|index-)\d+")


def addresses(site):
    for path in sorted([*site.glob("*.html"), *site.glob("book/**/*.html")]):
        page = path.relative_to(site).as_posix()
        yield page
        for element in BeautifulSoup(path.read_text("utf-8"), "html.parser").select("article [id]"):
            is_citation = "citation" in element.get("class", [])
            if page.startswith("book/") and (is_citation or not SERIAL.fullmatch(element["id"])):
                yield f"{page}#{element['id']}"
    for path in sorted([*site.glob("_sources/**/*.*"), *site.glob("*.whl")]):
        yield path.relative_to(site).as_posix()


if __name__ == "__main__":
    site, folder = map(Path, sys.argv[1:])
    lines = dict.fromkeys(addresses(site))
    (folder / "addresses.txt").write_text("\n".join(lines) + "\n", "utf-8")
