from dataclasses import dataclass

from gatehost import Gate, Verdict, diagnostics, export, subject


@export
@dataclass
class Readers(Gate):
    """The fields are the gate's settings."""

    group: str

    def can_read(self, path: str) -> Verdict:
        if subject.in_group(self.group):
            return Verdict.GRANTED
        diagnostics.reason(f"not in {self.group}")
        return Verdict.DENIED
