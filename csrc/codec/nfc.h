// Unicode's normalisation form C, by utf8proc.
#pragma once

#include "base/bytes.h"

// Appends well-formed UTF-8 in that form.
void nt_append_nfc(nt_buffer *out, nt_span text);
