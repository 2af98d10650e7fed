"""Bring into the site the README, as its home page, and every file outside docs/ that a page links to.

The links are written for the repository. On the site they lead to these copies.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
_LANGUAGES = {".py": "python", ".m": "matlab", ".toml": "toml", ".cff": "yaml", ".yml": "yaml", ".txt": "", "": ""}
_origins: dict[str, Path] = {}  # of each page, by its place on the site


def _is_listed(path: Path) -> bool:
    """Whether a page shows it. Any other file, such as a notebook, is copied as it is."""
    return path.is_dir() or path.suffix in _LANGUAGES


def _place(path: Path) -> str:
    if path == ROOT / "README.md":
        return "index.md"
    if path.is_relative_to(DOCS) and path.is_file() and not _is_listed(path):
        return path.relative_to(DOCS).as_posix()
    visible = "/".join(part.lstrip(".") for part in path.relative_to(ROOT).parts)
    return f"repository/{visible}{'.md' * _is_listed(path)}"


def _target(origin: Path, link: str) -> Path:
    return ((origin if origin.is_dir() else origin.parent) / link).resolve()


def _as_page(path: Path) -> str:
    title = f"# {path.relative_to(ROOT).as_posix()}\n\n"
    if path.is_dir():
        names = sorted(entry.name for entry in path.iterdir() if entry.name[0] not in "._")
        return title + "".join(f"- [`{name}`]({name})\n" for name in names)
    text = path.read_text(encoding="utf-8")
    return text if path.suffix == ".md" else f"{title}````{_LANGUAGES[path.suffix]}\n{text}\n````\n"


def on_files(files: Files, config: MkDocsConfig) -> None:
    _origins.clear()
    waiting = [ROOT / "README.md", *(DOCS / file.src_uri for file in files.documentation_pages())]
    while waiting:
        path = waiting.pop()
        # What is missing stays so, and MkDocs reports the link.
        if not path.exists() or (place := _place(path)) in _origins:
            continue
        is_new = files.get_file_from_path(place) is None
        if place.endswith(".md"):
            _origins[place], text = path, _as_page(path)
            if path.is_dir() or path.suffix == ".md":
                waiting += [_target(path, link) for link in _LINK.findall(text)]
            if is_new:
                files.append(File.generated(config, place, content=text))
        elif is_new:
            files.append(File.generated(config, place, abs_src_path=str(path)))


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    origin, folder = _origins[page.file.src_uri], posixpath.dirname(page.file.src_uri) or "."
    if origin.is_file() and origin.suffix != ".md":
        return markdown
    return _LINK.sub(lambda link: posixpath.relpath(_place(_target(origin, link[0])), folder), markdown)
