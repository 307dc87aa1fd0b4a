"""Writes measured tables into the manual, between a pair of marks that name them."""

from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def write_table(name: str, text: str) -> None:
    """Replace what stands between `<!-- name: begin -->` and `<!-- name: end -->` on its page."""
    begin, end = f"<!-- {name}: begin -->", f"<!-- {name}: end -->"
    pages = [page for page in DOCS.rglob("*.md") if begin in page.read_text("utf-8")]
    if len(pages) != 1:
        raise LookupError(f"{len(pages)} pages of the manual hold {begin}, and one must.")
    before, rest = pages[0].read_text("utf-8").split(begin)
    pages[0].write_text(f"{before}{begin}\n\n{text}\n\n{end}{rest.split(end)[1]}", "utf-8")
