// Denies reading a resource whose value `secrecy` is above the subject's attribute `clearance`.
#include "gatehost.h"

static int64_t level(gate_value value) {
  if (value.kind == GATE_ABSENT) return 0;
  if (value.kind != GATE_INTEGER) GATE_FAIL("a level must be a whole number");
  return value.integer;
}

gate_verdict gate_can_read(const char *path) {
  int64_t needed = level(gate_content_value(path, "secrecy"));
  if (level(gate_subject_attribute("clearance")) >= needed) return GATE_CANT_DECIDE;
  gate_reason(gate_format("it takes clearance %lld", needed));
  return GATE_DENIED;
}
