// The core never calls back. It queues faults here, and its caller takes them between steps.
#pragma once

#include "base/bytes.h"

#define NT_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

typedef enum { NT_NOTE, NT_DAMAGE, NT_FAILURE } nt_severity;

// Blocks and records count from 1 within their file; 0 means unknown.
typedef struct {
  uint64_t offset, block, record;
} nt_place;

typedef struct {
  char text[256];
} nt_message;

typedef struct {
  const char *code;
  nt_severity severity;
  nt_place place;
  uint64_t repeats; // further faults of this code that the queue had no room for
  nt_message message;
} nt_fault;

typedef struct {
  nt_place place; // stamped on the faults reported next
  size_t count;
  nt_fault items[24];
} nt_faults;

// `code` must be a string literal. A NULL queue discards the fault.
void nt_report(nt_faults *faults, nt_severity severity, const char *code, const char *format, ...)
    NT_PRINTF(4);
void nt_report_no_memory(nt_faults *faults);

// Keeps the first message only, and returns false so that a failing function can end with it.
bool nt_fail(nt_message *message, const char *format, ...) NT_PRINTF(2);

static inline bool nt_has_failed(const nt_message *message) { return message->text[0] != 0; }
