"""Code blocks of the manual, so that the tests run what a reader copies."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def block(language, start=""):
    page = (ROOT / "docs" / "optimisers.md").read_text(encoding="utf-8")
    (found,) = re.findall(rf"^```{language}\n({re.escape(start)}.*?)^```", page, re.MULTILINE | re.DOTALL)
    return found
