"""What the name of a column says about it: its role, its unit, or that it is no signal."""

import re
import unicodedata
from functools import lru_cache

PULSE_KINDS = ("ppg", "green", "ir", "red")
"""The kinds of signal that show the pulse, by its usual strength in them."""

KINDS = (*PULSE_KINDS, "blue", "ecg", "acc", "other")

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
_COUNTERS = _set("index idx n no nr num number row seq nseq sequence counter unnamed")
_BOOKKEEPING = _COUNTERS | _set(
    "frame packet id subject event events marker label labels flag status battery quality sqi "
    "trigger peak peaks onset onsets mask digital input sync"
)
_ACCELERATION = re.compile(r"([xyz]?)(?:acc|accel|accl|acceleration|accelerometer)([xyz]?)")
_OTHER_SIGNALS = _set(
    "resp respiration respiratory rsp abp art bp cvp pap icp eda gsr emg eeg eog temp temperature "
    "gyr gyro gyroscope gx gy gz mag magnetometer ambient flow airflow snore thorax abdomen "
    "pressure co bpm pct"
)
_ELECTRODE = re.compile(r"(Fp|AF|FC|CP|PO|TP|[FCPOT])(10|[1-9z])(-\w+)?")  # of an EEG
_OTHER_UNITS = _set("mmhg cmh2o kpa bpm degc °c celsius microsiemens g mg m/s2 m/s^2")
_SYNONYMS = {"pleth": "ppg", "bvp": "ppg", "plth": "ppg", "ekg": "ecg", "infrared": "ir"}
_RATE = re.compile(r"fs|sr|srate|sfreq|fps|(?:sampl(?:e|ing)|frame)(?:rate|freq(?:uency)?)")
# Units of time that differ from one device to the next.
_DEVICE_UNITS = _set(
    "tic tics tick ticks cycle cycles count counts counter frames samples jiffy jiffies cs ds"
)
# What stands in brackets after a time column and is no unit.
_TIME_REMARKS = _TIME | _set(
    "utc gmt local posix iso rel relative abs absolute since from start device phone host pc "
    "sensor system hh mm ss yyyy dd"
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


@lru_cache(maxsize=1 << 14)
def tokens(name: str) -> tuple[str, ...]:
    """The words and numbers of a name without its unit, each signal in one spelling.

    `Pleth2 [mV]` has ppg and 2, and `AccelX` has acc and x.
    """
    found: list[str] = []
    for part in re.split(r"(\d+)", re.sub(r"\[.*?\]|\([^)]*/[^)]*\)", " ", name)):
        for word in [part] if part.isdecimal() else words(part):
            if motion := _ACCELERATION.fullmatch(word) or re.fullmatch(r"()a([xyz])", word):
                found += ["acc", *filter(None, motion.groups())]
            elif joined := re.fullmatch(r"(fs|time)(ppg|ecg|acc)|(ppg|ecg|acc)(fs|time)", word):
                found += filter(None, joined.groups())
            else:
                found.append(_SYNONYMS.get(word, word))
    return tuple(found)


@lru_cache(maxsize=1 << 14)
def kind(path: tuple[str, ...], unit: str | None = None) -> str | None:
    """One of `KINDS`, by the innermost name that tells, or else by the unit."""
    derived = any(_DERIVED.intersection(_subject(part)) for part in path)
    lead = None
    for outwards, part in enumerate(reversed(path)):
        found = None if derived else role(part)
        if "acc" in tokens(part) and not (derived or found in PULSE_KINDS):
            return "acc"
        if found == "ecg" and "ecg" not in tokens(part):  # a lead, unless its group says otherwise
            is_doubtful = len(part) == 1 and unit != "mV"  # "V" may be volts, and "I" intensity
            lead = None if is_doubtful else "ecg"
        elif found or (_is_other(part) and not (outwards and _is_numbering(part))):
            return found or "other"
    return lead or ("other" if unit and unit.casefold() in _OTHER_UNITS else None)


def role(name: str) -> str | None:
    """The kind of light, "ppg" or "ecg", if the name tells."""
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
    return only_unit or is_terse_time(name) or _is_short_time(name)


def _is_short_time(name: str) -> bool:
    """`t_ms`, `t_ppg` or `ecg_ts`."""
    found = [token for token in tokens(name) if not token.isdecimal()]
    rest = [token for token in found if token not in _SHORT_TIME]
    return len(rest) == len(found) - 1 and all(t in _UNITS or is_known_signal(t) for t in rest)


def is_terse_time(name: str) -> bool:
    """Whether it is as short as `t` or `T1`, which may also be a temperature or an electrode."""
    found = words(name)
    return len(found) == 1 and found[0] in _SHORT_TIME


def has_foreign_unit(name: str) -> bool:
    """Whether the name of a time column states a unit that `SECONDS_PER_UNIT` lacks."""
    brackets = re.findall(r"[\[(]([^\])]*)", name)
    if re.search(r"(?<![\d.a-z])(?!1 ?[a-zµ])\d[\d.]* ?[mµun]?s(ec)?(?![a-z])", name):
        return True  # a multiple, such as 10 ms or 1/256 s
    if time_unit(name):
        return False
    unknown = any(words(unit) and _TIME_REMARKS.isdisjoint(words(unit)) for unit in brackets)
    return unknown or not _DEVICE_UNITS.isdisjoint(words(name))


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


def may_be_rate(name: str) -> bool:
    """Whether an oximeter might log its readings under this name."""
    return not {"hr", "pr", "pulse", "bpm", "rate", "spo"}.isdisjoint(words(name))


def _is_other(name: str) -> bool:
    found = _subject(name)
    return bool(found) and (
        _BOOKKEEPING.issuperset(set(found) - {"sample"} or {""})
        or not _OTHER_SIGNALS.isdisjoint(found)
        or bool(_ELECTRODE.fullmatch(name))
        or is_heart_rate(name)
    )


def _is_numbering(group: str) -> bool:
    """`subject3` or `id_7` as the name of a group says nothing of what it holds."""
    return set(words(group)) <= {"subject", "id", "n", "no", "nr", "packet", "frame"}


def is_row_counter(name: str) -> bool:
    """Whether a column of this name may number the samples."""
    found = set(words(name))
    return bool(found) and found <= _COUNTERS | {"sample"}


def rate_subject(name: str) -> tuple[str, ...] | None:
    """What a field that states a sampling rate states it of: (ecg,) for `fs_ekg`, () for `fs`.

    It is None if the field states no rate.
    """
    found = [token for token in tokens(name) if token not in ("hz", "khz")]
    for size in (2, 1):
        for at in range(len(found) - size + 1):
            if _RATE.fullmatch("".join(found[at : at + size])):
                return (*found[:at], *found[at + size :])
    return None


def clock_subject(name: str) -> tuple[str, ...]:
    """The tokens of a time column's name that may say whose it is: (ppg,) for `time_ppg`."""
    neutral = _TIME | _SHORT_TIME | set(_UNITS) | {"sample"}
    return tuple(token for token in tokens(name) if token not in neutral)


def is_known_signal(token: str) -> bool:
    """Whether the token names a kind of signal, whether or not the file holds one."""
    return token in KINDS or token in _OTHER_SIGNALS


def axis(path: tuple[str, ...]) -> tuple[tuple[str, ...], str] | None:
    """An accelerometer's name without its axis, and the axis: x, y, z or a number."""
    found = tokens(" ".join(path))
    for is_axis in (("x", "y", "z").__contains__, str.isdecimal):
        if places := [at for at, token in enumerate(found) if is_axis(token)]:
            return (*found[: places[-1]], *found[places[-1] + 1 :]), found[places[-1]]
    return None
