"""From troubles to notices, with no storm when many begin together and no flapping."""

from collections import defaultdict
from collections.abc import Container

from processing.remarks import listed
from webapp.acquisition.diagnosis import ALL_KINDS, STATION_KINDS, Findings, Trouble, group_remark
from webapp.acquisition.models import Notice
from webapp.acquisition.notices import clear_notice, raise_notice

# A trouble must last this long. Stations wait longer, so that a cause they share is seen first.
_LASTS_S = 5.0
_STATION_LASTS_S = 20.0
# It is over when it has not been seen for this long.
_OVER_S = 30.0
_MOST_SINGLY = 3

_Key = tuple[str, str]


class Announcer:
    """Notices of other kinds than the watchdog's are left alone."""

    def __init__(self, now: float) -> None:
        self._started = now
        self._since: dict[_Key, float] = {}
        self._seen: dict[_Key, float] = {}
        self._excused: dict[str, float] = {}
        self._enabled: Container[str] = ()

    def announce(self, findings: Findings, now: float, enabled: Container[str]) -> None:
        """Only a station that is `enabled` is blamed, whatever the monitor's last report says."""
        self._enabled = enabled
        found = {(trouble.kind, trouble.subject): trouble for trouble in findings.troubles}
        troubles = {key: trouble for key, trouble in found.items() if not self._is_moot(*key)}
        for trouble in findings.troubles:
            self._excused.update(dict.fromkeys(trouble.stations, now))
        self._excused = {name: at for name, at in self._excused.items() if now - at < _OVER_S}
        self._seen = {key: at for key, at in self._seen.items() if now - at < _OVER_S}
        self._seen.update(dict.fromkeys(troubles, now))
        told: set[_Key] = set()
        for notice in Notice.objects.open():
            if notice.kind in findings.unknown:
                self._seen.update(((notice.kind, subject), now) for subject in notice.subjects)
            if notice.kind in ALL_KINDS:
                told.update((notice.kind, s) for s in self._revise(notice, troubles, now))
        self._since = {
            key: self._since.get(key, now)
            for key, trouble in troubles.items()
            if key not in told
            and not (trouble.kind in STATION_KINDS and trouble.subject in self._excused)
        }
        by_kind = defaultdict(list)
        for key in self._since:
            by_kind[key[0]].append(troubles[key])
        for kind, untold in by_kind.items():
            self._tell(kind, untold, now)

    def _is_moot(self, kind: str, subject: str) -> bool:
        return kind in STATION_KINDS and subject not in self._enabled

    def _revise(self, notice: Notice, troubles: dict[_Key, Trouble], now: float) -> list[str]:
        """Returns the subjects that the notice still stands for."""
        kind = notice.kind
        is_starting = now - self._started < _OVER_S
        present = [s for s in notice.subjects if not self._is_moot(kind, s)]
        left = [s for s in present if is_starting or (kind, s) in self._seen]
        if not left:
            clear_notice(notice.key, is_moot=bool(notice.subjects) and not present)
            return left
        if "count" in notice.values:
            wording = group_remark(kind, len(left), listed(left))
        else:
            wording = (
                troubles[kind, left[0]].remark if (kind, left[0]) in troubles else notice.remark
            )
        if wording != notice.remark:
            raise_notice(notice.key, wording, left)
        return left

    def _tell(self, kind: str, troubles: list[Trouble], now: float) -> None:
        """Once the first has lasted, wait a little more while others keep joining it."""
        ages = [now - self._since[kind, trouble.subject] for trouble in troubles]
        lasts_s = _STATION_LASTS_S if kind in STATION_KINDS else _LASTS_S
        if min(ages) < lasts_s and max(ages) < 2 * lasts_s:
            return
        troubles = [t for t, age in zip(troubles, ages, strict=True) if age >= _LASTS_S]
        subjects = sorted(trouble.subject for trouble in troubles)
        if len(troubles) > _MOST_SINGLY:
            wording = group_remark(kind, len(subjects), listed(subjects))
            raise_notice(f"{kind}:several:{now:.0f}", wording, subjects)
            return
        for trouble in troubles:
            key = f"{kind}:{trouble.subject}" if trouble.subject else kind
            raise_notice(key, trouble.remark, [trouble.subject])
