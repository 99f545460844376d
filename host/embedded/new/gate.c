#include <stdio.h>

#include "gatehost.h"

static char group[64];

const char *gate_configure(const char *json) {
  int end = 0;
  sscanf(json, "{\"group\":\"%63[^\"\\]\"}%n", group, &end);
  return end > 0 ? NULL : "the one setting is `group`, a name of up to 63 bytes";
}

gate_verdict gate_can_read(const char *path) {
  if (gate_subject_in_group(group)) return GATE_GRANTED;
  gate_reason(gate_format("not in %s", group));
  return GATE_DENIED;
}
