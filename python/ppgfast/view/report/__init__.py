"""The report of an analysis: one HTML file that opens offline."""

import html
import json
from importlib.resources import files

from ppgfast._base.errors import ArgumentTypeError
from ppgfast.io.output import StrPath, atomic_file
from ppgfast.view import theme
from ppgfast.view.report.sections import Body
from ppgfast.workflows.analyze.analysis import Analysis

# The policy has the browser refuse any request, whatever a later plotly.js may ask for.
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; \
script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:">
<link rel="icon" href="data:,">
"""


def report_html(analysis: Analysis) -> str:
    """The report's page. Neither its size nor its cost grows much with the recording's length."""
    if not isinstance(analysis, Analysis):
        raise ArgumentTypeError(
            f"analysis is a {type(analysis).__name__}. Pass what analyze or Analysis.load returns."
        )
    body = Body(analysis)
    config = {**theme.PLOT_CONFIG, "responsive": True}
    # With no "<" in it, no name can end the script element that holds the data.
    data = json.dumps({"charts": body.charts, "config": config}).replace("<", "\\u003c")
    title = f"<title>{html.escape(analysis.summary['name'])} · ppgfast report</title>\n"
    style = _text("ppgfast.view", "viewer/assets/base.css") + _text(__name__, "report.css")
    # A file's name may hold bytes that are no text, and could then not be written.
    page = f"{title}<style>{style}</style>\n{body.html}\n".encode(errors="replace").decode()
    return "".join(
        [
            _HEAD + page,
            f'<script id="data" type="application/json">{data}</script>\n<script>',
            _text("plotly", "package_data/plotly.min.js"),
            f"</script>\n<script>{_text(__name__, 'report.js')}</script>\n</html>\n",
        ]
    )


def write_report(analysis: Analysis, path: StrPath, *, overwrite: bool = False) -> None:
    """Write the report that `ppgfast analyze` writes: one HTML file that opens offline.

    Parameters
    ----------
    analysis
        What `analyze` or `Analysis.load` returns.
    path
        The file to write. It appears whole or not at all.
    overwrite
        Replace the file if it exists.

    Examples
    --------
    >>> import pathlib, tempfile, ppgfast as pf
    >>> from ppgfast.view import write_report
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "report.html")
    ...     write_report(pf.analyze(pf.simulate(60, 125).recording), path)
    ...     "not a diagnosis" in path.read_text("utf-8")
    True
    """
    with atomic_file(path, overwrite=overwrite) as draft:
        draft.write_text(report_html(analysis), "utf-8")


def _text(package: str, name: str) -> str:
    return files(package).joinpath(name).read_text("utf-8")
