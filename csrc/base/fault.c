#include "base/fault.h"

#include <stdarg.h>
#include <stdio.h>

enum { MOST_OF_ONE_CODE = 6 };

// The slot for a new fault, or NULL after counting it against an earlier one.
static nt_fault *claim(nt_faults *faults, nt_severity severity, const char *code) {
  size_t alike = 0;
  nt_fault *last_alike = NULL;
  for (size_t i = 0; i < faults->count; i++) {
    if (faults->items[i].severity == severity && strcmp(faults->items[i].code, code) == 0) {
      last_alike = &faults->items[i];
      alike++;
    }
  }
  bool full = faults->count == NT_COUNT(faults->items);
  if (last_alike && (full || alike == MOST_OF_ONE_CODE)) {
    last_alike->repeats++;
    return NULL;
  }
  if (!full)
    return &faults->items[faults->count++];
  nt_fault *last = &faults->items[faults->count - 1];
  return severity > last->severity ? last : NULL;
}

void nt_report(nt_faults *faults, nt_severity severity, const char *code, const char *format, ...) {
  nt_fault *fault = faults ? claim(faults, severity, code) : NULL;
  if (!fault)
    return;
  *fault = (nt_fault){.code = code, .severity = severity, .place = faults->place};
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(fault->message.text, sizeof fault->message.text, format, arguments);
  va_end(arguments);
}

void nt_report_no_memory(nt_faults *faults) {
  nt_report(faults, NT_FAILURE, "limit", "out of memory");
}

bool nt_fail(nt_message *message, const char *format, ...) {
  if (nt_has_failed(message))
    return false;
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message->text, sizeof message->text, format, arguments);
  va_end(arguments);
  return false;
}
