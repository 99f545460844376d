"""The time, and time zones. A gate has no zone database for `zoneinfo` to read."""

from datetime import UTC, datetime, timedelta, timezone

from wit_world.imports import clock as _host

from ._values import or_value_error

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


def now() -> datetime:
    """The time of the request, in UTC."""
    return _EPOCH + _host.now() * _MILLISECOND


def to_local(at: datetime, zone: str) -> datetime:
    """`at` in an IANA zone, such as `Europe/Zurich`. An unknown zone is a `ValueError`."""
    local = or_value_error(lambda: _host.to_local((at - _EPOCH) // _MILLISECOND, zone))
    return at.astimezone(timezone(timedelta(seconds=local.offset_seconds)))


def parse(text: str) -> datetime:
    """Reads an RFC 3339 time. Anything else is a `ValueError`."""
    return _EPOCH + or_value_error(lambda: _host.parse(text)) * _MILLISECOND
