// The memory of one call, and the generated bindings' strings as C's own.
#ifndef GATEHOST_MEMORY_H
#define GATEHOST_MEMORY_H

#include "wit.h"

// Zeroed memory that lasts until gatehost_end_call.
void *gatehost_borrow(size_t size);
void gatehost_end_call(void);

const char *gatehost_text_of(wit_string_t string);

#endif
