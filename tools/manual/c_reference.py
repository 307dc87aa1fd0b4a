"""The page of the C interface, made from the comments and declarations of its header.

Blank lines divide the header into entries. An entry is a comment, if it has one, and the
declarations that the comment describes.
"""

import re

_LEADING_COMMENT = re.compile(r"\s*/\*(?P<text>.*?)\*/\s*", re.DOTALL)
_FUNCTION = re.compile(r"PPGFAST_API[^;(]*?(\w+)\(")
_TYPE = re.compile(r"^(?:\}|typedef [^{;]*?) (\w+);", re.MULTILINE)
# A blank line inside braces or a comment is followed by an indented line, and divides nothing.
_BETWEEN_ENTRIES = re.compile(r"\n\n(?=\S)")


def page(header: str) -> str:
    introduction, rest = _split_comment(header)
    types, functions = [], []
    for entry in _BETWEEN_ENTRIES.split(rest):
        text, code = _split_comment(entry)
        if names := _FUNCTION.findall(code):
            functions.append(_section(names, text, _without_export_macro(code)))
        elif code.startswith(("typedef", "enum")):
            types.append(_section(_TYPE.findall(code) or ["Constants"], text, code))
    include = "```c\n#include <ppgfast/ppgfast.h>\n```"
    return "\n\n".join(
        ["# C interface", include, introduction, "## Types", *types, "## Functions", *functions]
    )


def _split_comment(source: str) -> tuple[str, str]:
    """The leading comment as Markdown, and the code after it."""
    comment = _LEADING_COMMENT.match(source)
    if comment is None:
        return "", source
    text = re.sub(r"^ \*( |$)", "", comment["text"].strip(), flags=re.MULTILINE)
    escaped = re.sub(r"(`[^`]*`)|\*", lambda found: found[1] or r"\*", text)
    return escaped, source[comment.end() :]


def _without_export_macro(code: str) -> str:
    """Drop the macro, and as much of the indent that aligns the following lines with it."""
    return re.sub(r"^(PPGFAST_API | {12})", "", code, flags=re.MULTILINE)


def _section(names: list[str], text: str, code: str) -> str:
    return f"### {', '.join(names)}\n\n{text}\n\n```c\n{code.strip()}\n```"
