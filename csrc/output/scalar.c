#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "output/emitter.h"

static void append_real(nt_buffer *out, double value) {
  char text[40];
  for (int digits = 15; digits <= 17; digits++) {
    (void)snprintf(text, sizeof text, "%.*g", digits, value);
    if (strtod(text, NULL) == value)
      break;
  }
  // The locale chooses the decimal point that printf writes; the output always has a full stop.
  size_t whole = strspn(text, "-0123456789");
  const char *rest = text + whole + strcspn(text + whole, "e0123456789");
  nt_append(out, (nt_span){(const uint8_t *)text, whole});
  if (*rest != 'e')
    nt_append_byte(out, '.');
  nt_append(out, nt_string(*rest ? rest : "0"));
}

void nt_append_scalar(nt_emitter *emitter, nt_buffer *out, const nt_value *value) {
  switch (value->kind) {
  case NT_INTEGER_VALUE:
    nt_append_integer(out, value->integer);
    break;
  case NT_REAL_VALUE:
    if (isfinite(value->real))
      append_real(out, value->real);
    else
      nt_fail(&emitter->error, "%s is not a number that can be written",
              isnan(value->real) ? "NaN" : "infinity");
    break;
  case NT_BOOLEAN_VALUE:
    nt_append(out, nt_string(value->integer ? "true" : "false"));
    break;
  case NT_NULL_VALUE:
    nt_append(out, NT_TEXT("null"));
    break;
  default:
    nt_append(out, value->text);
  }
}
