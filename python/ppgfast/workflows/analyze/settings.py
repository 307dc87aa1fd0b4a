"""The settings of an analysis, as one value."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # the commands load this module before they know that there is work to do
    from collections.abc import Sequence
    from datetime import datetime, time, timedelta, tzinfo

    import pandas as pd
    from numpy.typing import ArrayLike

    from ppgfast.io.output import StrPath
    from ppgfast.pulse.oximetry.calibration import Curve
    from ppgfast.pulse.templates import TemplateBank

    When = float | str | datetime | time | timedelta
    UserTable = StrPath | pd.DataFrame | Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Settings:
    """The arguments of `analyze` that bear on its result. Its docstring describes each."""

    fs: float | None = None
    channel: str | Sequence[str] | None = None
    red: str | None = None
    ir: str | None = None
    ecg: str | None = None
    polarity: str = "auto"
    wavelet: str = "db4"
    level: int | None = None
    rule: str = "bayes"
    templates: TemplateBank | StrPath | None = None
    age_years: float | None = None
    height_m: float | None = None
    calibration: Curve | ArrayLike | None = None
    window_s: float = 8.0
    step_s: float = 2.0
    acc: str | Sequence[str] | ArrayLike | None = None
    acc_fs: float | None = None
    rate_method: str = "auto"
    start: When | None = None
    end: When | None = None
    epoch_s: float = 300.0
    timezone: str | tzinfo | None = None
    night: str | Sequence[str | time] | None = None
    events: UserTable | None = None
    edits: UserTable | None = None

    def as_arguments(self) -> dict[str, Any]:
        """The keyword arguments that make `analyze` use these settings."""
        return {field.name: getattr(self, field.name) for field in fields(self)}
