"""Keeps a resource unreadable until the time in its value `embargo`, except to some groups."""

from dataclasses import dataclass, field

from gatehost import Gate, Verdict, clock, content, diagnostics, export, subject


@export
@dataclass
class Embargo(Gate):
    exempt: list[str] = field(default_factory=list)

    def can_read(self, path: str) -> Verdict:
        until = content.value(path, "embargo")
        if until is None or any(subject.in_group(group) for group in self.exempt):
            return Verdict.CANT_DECIDE
        # A time that cannot be read raises, which denies.
        if clock.now() >= clock.parse(str(until)):
            return Verdict.CANT_DECIDE
        diagnostics.reason(f"under embargo until {until}")
        return Verdict.DENIED
