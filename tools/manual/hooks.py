"""The hooks that MkDocs calls: they add the generated pages, and make the navigation."""

import posixpath
import re
import sys
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT))  # MkDocs loads this file by its path, outside any package

from tools.manual import c_reference, command_reference, python_reference  # noqa: E402

PARTS = ("guide", "methods", "validation", "reference")
_LINK = re.compile(r"\]\((?P<target>\.\./[^)#\s]+)[^)]*\)")
_LANGUAGES = {".h": "c", ".hpp": "cpp", ".py": "python", ".yml": "yaml"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    written = list(files.documentation_pages())
    reference = python_reference.pages() | {
        "commands.md": command_reference.page(),
        "c.md": c_reference.page((ROOT / "cpp/include/ppgfast/ppgfast.h").read_text("utf-8")),
    }
    generated = [
        File.generated(config, f"reference/{name}", content=text)
        for name, text in reference.items()
    ]
    linked = {
        _outside_docs(link["target"], file)
        for file in written
        for link in _LINK.finditer(file.content_string)
    }
    for file in [*generated, *(_source_page(path, config) for path in linked if path)]:
        files.append(file)
    config.nav = _navigation(_in_reading_order(written, config.extra["reading_order"]) + generated)
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Point each link to a file of the repository at the page that shows that file."""

    def redirected(link: re.Match[str]) -> str:
        path = _outside_docs(link["target"], page.file)
        if path is None:
            return link[0]
        return f"]({posixpath.relpath(f'source/{path}.md', posixpath.dirname(page.file.src_uri))})"

    return _LINK.sub(redirected, markdown)


def _in_reading_order(pages: list[File], order: list[str]) -> list[File]:
    rank = {name: place for place, name in enumerate(["index", *order])}
    return sorted(pages, key=lambda page: (rank.get(page.name, len(rank)), page.name))


def _navigation(pages: list[File]) -> list[object]:
    """The home page, a tab for each part, and then the pages that belong to none."""
    paths = [page.src_uri for page in pages if page.src_uri != "index.md"]
    parts = [{part.title(): [p for p in paths if p.startswith(f"{part}/")]} for part in PARTS]
    others = [path for path in paths if path.partition("/")[0] not in PARTS]
    return [{"Home": "index.md"}, *parts, *others]


def _outside_docs(target: str, page: File) -> str | None:
    """The path in the repository that a link leads to, if that exists and is not under docs/."""
    path = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page.src_uri), target))
    return path if not path.startswith(("docs/", "../")) and (ROOT / path).exists() else None


def _source_page(path: str, config: MkDocsConfig) -> File:
    """A page with the text of a file, or the names in a folder."""
    source = ROOT / path
    if source.is_dir():
        text = "\n".join(sorted(child.name for child in source.iterdir()))
    elif b"\0" in source.read_bytes():
        text = "This is a binary file. It is in the repository."
    else:
        text = source.read_text("utf-8")
    language = _LANGUAGES.get(source.suffix, source.suffix[1:] or "text")
    content = f"---\nsearch:\n  exclude: true\n---\n# {path}\n\n````{language}\n{text}\n````\n"
    return File.generated(
        config, f"source/{path}.md", content=content, inclusion=InclusionLevel.NOT_IN_NAV
    )
