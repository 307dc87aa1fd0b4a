"""What the name of a column says about it: its role, its unit, or that it is no signal."""

import re
import unicodedata

ROLES = ("ppg", "red", "ir", "ecg")

SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}

_UNIT_SPELLINGS = {
    "s": "s sec secs second seconds sek sekunden",
    "ms": "ms msec msecs milli millis millisec millisecond milliseconds",
    "µs": "us μs usec μsec micros microsec microsecond microseconds",
    "ns": "ns nsec nanos nanosec nanosecond nanoseconds",
    "min": "min mins minute minutes",
    "h": "h hour hours",
}
_UNITS = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in words.split()}


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_TIME = _set(
    "time times timer timestamp timestamps stamp datetime elapsed unix unixtime epoch clock "
    "zeit zeitstempel temps tiempo tempo tijd tid czas время 时间 時間 시간"
)
_SHORT_TIME = _set("t ts tm")
# Words that make a column a property of a signal or of its beats, and not the signal itself.
_DERIVED = _set(
    "quality sqi flag flags status valid peak peaks onset onsets rate bpm hr label labels mask "
    "gain fs freq frequency ambient index idx count id current ibi rr ppi interval"
)
_BOOKKEEPING = _set(
    "index idx n no nr num number row seq nseq sequence counter frame packet id unnamed subject "
    "event events marker label flag status battery quality sqi"
)
_OTHER_SIGNALS = _set(
    "resp respiration rsp abp art bp cvp pap eda gsr emg eeg eog temp temperature acc accel "
    "accelerometer accx accy accz ax ay az gyro gx gy gz ambient flow airflow co bpm pct"
)
_LEADS = ("ii", "mlii", "i", "iii", "v", "avr", "avl", "avf", "mcl")
_PPG = re.compile(r"(raw|f|r)?ppg|(photo)?pleth|bvp$|plth$|pulsewave")


def words(name: str) -> list[str]:
    """The words of a name in lower case: `rawPPG_1 [mV]` has raw, ppg and mv."""
    spaced = re.sub(
        r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])",
        " ",
        unicodedata.normalize("NFKC", name),
    )
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def _subject(name: str) -> list[str]:
    """The words of a name without a bracketed unit."""
    return words(re.sub(r"[\[(].*", "", name)) or words(name)


def role(name: str) -> str | None:
    """One of `ROLES`, or "green" or "blue", if the name tells."""
    found = words(name)
    if _DERIVED.intersection(_subject(name)) or "bpm" in found or is_time(name):
        return None
    if {"ir", "infrared", "infra", "nir", "irled", "ppgir"}.intersection(found):
        return "ir"
    for colour in ("red", "green", "blue"):
        if {colour, f"{colour}led", f"ppg{colour}"}.intersection(found):
            return colour
    if any(_PPG.match(word) for word in found) or {"pulse", "wave"} <= set(found):
        return "ppg"
    if {"ecg", "ekg"}.intersection(found) or lead_rank(name) < len(_LEADS):
        return "ecg"
    return None


def lead_rank(name: str) -> int:
    """Orders ECG leads by how well they show the R wave, with lead II first."""
    found = [word for word in _subject(name) if word not in ("ecg", "ekg", "lead")]
    return _LEADS.index(found[0]) if len(found) == 1 and found[0] in _LEADS else len(_LEADS)


def is_time(name: str) -> bool:
    """Whether the name is that of a column of time stamps."""
    found = words(name)
    if {"delta", "dt", "zone", "diff", "interval", "transit", "rise"}.intersection(found):
        return False
    if _TIME.intersection(found) or any(word.startswith("timestamp") for word in found):
        return True
    only_unit = len(found) == 1 and len(found[0]) > 1 and found[0] in _UNITS
    short = bool(found) and found[0] in _SHORT_TIME and all(word in _UNITS for word in found[1:])
    return only_unit or short


def time_unit(name: str) -> str | None:
    """The key of `SECONDS_PER_UNIT` that the name states."""
    found = words(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name))
    return next((_UNITS[word] for word in reversed(found) if word in _UNITS), None)


def is_heart_rate(name: str) -> bool:
    """Whether the name is surely that of a series of rates or intervals.

    A bare `hr` or `pulse` is not enough: loggers also give those names to the waveform.
    """
    found = words(name)
    return (
        "bpm" in found
        or "heartrate" in found
        or ("rate" in found and not {"heart", "pulse"}.isdisjoint(found))
        or not {"ibi", "rri", "ppi"}.isdisjoint(found)
        or ("rr" in found and not {"interval", "intervals", "ms"}.isdisjoint(found))
    )


def is_other(name: str) -> bool:
    """Whether the name is that of bookkeeping, or of a signal that is no PPG."""
    found = _subject(name)
    if not found:
        return False
    return (
        _BOOKKEEPING.issuperset(set(found) - {"sample"} or {""})
        or not _OTHER_SIGNALS.isdisjoint(found)
        or is_heart_rate(name)
    )


def is_rate_field(name: str) -> bool:
    """Whether a variable, attribute or column of this name states the sampling rate."""
    key = "".join(word for word in words(name) if word not in ("hz", "ppg", "pleth", "bvp"))
    return bool(re.fullmatch(r"fs|sr|srate|sfreq|fps|(sampl(e|ing)|frame)(rate|freq(uency)?)", key))
