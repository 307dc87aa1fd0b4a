"""Sets the other signals of a file beside its PPG, each by its own timeline."""

from dataclasses import replace

from ppgfast._base.blocks import Reader
from ppgfast._base.errors import FormatError
from ppgfast.io import names
from ppgfast.io.channels import SLOWEST_WAVE_HZ
from ppgfast.io.contents import Signal
from ppgfast.io.timing.align import aligned
from ppgfast.io.timing.timeline import Evidence, Timekeeper, Timeline

# Under one rate for both, a companion that is longer or shorter by more than this share is more
# likely to have a rate of its own that the file does not state.
_SAME_DURATION = 0.02
_COMPANION_KINDS = (*names.PULSE_KINDS, "ecg", "acc")


class Beside:
    """The timelines of the PPG and of the signals that can be set beside it."""

    def __init__(self, keeper: Timekeeper, ppg: Signal, evidence: Evidence, own: Timeline) -> None:
        self._keeper, self._ppg, self._evidence = keeper, ppg, evidence
        self._known = [(ppg, evidence, own)]
        self.own = own
        self.timelines: dict[Signal, Timeline] = {}
        self.faults: dict[Signal, str] = {}  # why each of the others was left out

    def add(self, signal: Signal) -> None:
        """Enter `signal` in `timelines`, or else in `faults`."""
        try:
            self.timelines[signal] = self.own if signal is self._ppg else self._timeline(signal)
        except FormatError as error:
            cause = str(error).partition(". ")[0].rstrip(".")
            self.faults[signal] = f"{signal.name!r} was left out. {cause}."

    def reader(self, signal: Signal, file_fs: float) -> Reader:
        """`signal` from the PPG's first sample on, at a rate that is `file_fs` by the file."""
        timeline = self.timelines[signal]
        read = timeline.samples(signal)
        if timeline is self.own and file_fs == timeline.file_fs:
            return read
        lead = self.own.lead_s(timeline) * timeline.file_fs
        return aligned(read, timeline.length, timeline.file_fs / file_fs, lead)

    def _timeline(self, signal: Signal) -> Timeline:
        # A column of markers has blanks between its values, and is no slower sensor for that.
        is_bookkeeping = signal.kind not in _COMPANION_KINDS and not self._evidence.rows
        evidence = self._keeper.evidence(signal, all_rows=is_bookkeeping)
        for other, theirs, timeline in self._known:
            alike = (other.length, other.offset_s) == (signal.length, signal.offset_s)
            if alike and evidence.is_shared_with(theirs):
                return timeline
        shares_rate = (evidence.fs, evidence.fs_from) == (self._evidence.fs, self._evidence.fs_from)
        shares_rate &= evidence.fs == self.own.file_fs
        if not evidence.clocks and (shares_rate or not evidence.fs):
            return self._by_length(signal)
        clocks = self._keeper.clocks(evidence, self._likely_rate(signal, evidence))
        timeline = self._keeper.timeline(signal, evidence, clocks)
        if evidence.clocks and timeline.file_fs < SLOWEST_WAVE_HZ and signal.kind != "acc":
            raise FormatError("It is a trend, and no waveform.")
        if not -timeline.duration_s < self.own.lead_s(timeline) < self.own.duration_s:
            raise FormatError("Its times do not overlap those of the PPG.")
        self._known.append((signal, evidence, timeline))
        return timeline

    def _likely_rate(self, signal: Signal, evidence: Evidence) -> float | None:
        """The rate at which it would last as long as the PPG, which settles an unstated unit."""
        if any(names.has_foreign_unit(clock.path[-1]) for clock in evidence.clocks):
            return None
        return (evidence.rows.of(signal) if evidence.rows else signal).length / self.own.duration_s

    def _by_length(self, signal: Signal) -> Timeline:
        """The PPG's timeline, for a signal that has no other and is as long."""
        own, difference = self.own, abs(signal.length / self._ppg.length - 1)
        if not difference and not own.rows:
            return own
        is_even = not (own.rows or own.timing.grid)
        if difference < _SAME_DURATION and is_even and signal.kind in _COMPANION_KINDS:
            return replace(own, length=signal.length)
        raise FormatError("It differs from the PPG in length, and has no rate of its own.")
