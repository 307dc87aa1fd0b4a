"""Banks of reference pulse shapes: learning them, matching beats to them, and their file."""

from ppgfast.pulse.templates.bank import TemplateBank
from ppgfast.pulse.templates.sequence import UNKNOWN, ClassSummary

__all__ = ["UNKNOWN", "ClassSummary", "TemplateBank"]
