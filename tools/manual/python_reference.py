"""The pages of the Python reference, as directives that mkdocstrings fills from the docstrings."""

import inspect
import typing
from collections import defaultdict
from collections.abc import Callable, Iterator
from types import ModuleType

import ppgfast.view

Public = Callable[..., object]

# The page of each subpackage. The names of any other go on the last page.
TITLES = {
    "workflows": "Whole jobs",
    "io": "Recordings",
    "pulse": "The pulse",
    "dsp": "Transforms",
    "simulation": "Simulation",
    "view": "Figures",
    "other": "Settings and errors",
}


def pages() -> dict[str, str]:
    """Markdown by file name. Every public name has an entry, and so has each type of result."""
    entries: dict[str, list[str]] = defaultdict(list)
    public: list[Public] = []
    for namespace in (ppgfast, ppgfast.view):
        for name, value in _public_names(namespace):
            public.append(value)
            entries[_subject(value)].append(_entry(value, f"{namespace.__name__}.{name}"))
    for kind in _result_types(public):
        entries[_subject(kind)].append(_entry(kind, kind.__name__))
    return {
        f"{subject}.md": "\n\n".join([f"# {title}", *entries[subject]])
        for subject, title in TITLES.items()
        if entries[subject]
    }


def _public_names(namespace: ModuleType) -> Iterator[tuple[str, Public]]:
    """The functions and classes in `__all__`."""
    for name in sorted(namespace.__all__, key=str.lower):
        value = getattr(namespace, name)
        if not inspect.ismodule(value):
            yield name, value


def _result_types(public: list[Public]) -> list[type]:
    """The classes that users meet only as results, of functions or of other classes' methods."""
    reached = list(public)
    for value in reached:  # which grows as classes are found
        members = vars(value).items() if inspect.isclass(value) else [("", value)]
        for name, member in members:
            if inspect.isfunction(member) and not name.startswith("_"):
                reached.extend(kind for kind in _returned_classes(member) if kind not in reached)
    return sorted(reached[len(public) :], key=lambda kind: kind.__name__)


def _returned_classes(function: Public) -> list[type]:
    function = inspect.unwrap(function)
    result = inspect.signature(function).return_annotation
    if isinstance(result, str):
        result = function.__globals__.get(result)
    kinds = (result, *typing.get_args(result))
    return [kind for kind in kinds if inspect.isclass(kind) and _is_ours(kind)]


def _is_ours(value: Public) -> bool:
    return getattr(value, "__module__", "").startswith("ppgfast.")


def _subject(value: Public) -> str:
    subpackage = value.__module__.split(".")[1]
    return subpackage if subpackage in TITLES else "other"


def _entry(value: Public, heading: str) -> str:
    return (
        f"::: {value.__module__}.{value.__qualname__}\n"
        f"    options: {{heading: {heading}, toc_label: {value.__name__}}}"
    )
