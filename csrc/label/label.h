// The fields of ANSI X3.27 and IBM standard labels.
#pragma once

#include "base/bytes.h"

enum { NT_LABEL_SIZE = 80 };

typedef enum { NT_ANSI_LABELS = 1, NT_IBM_LABELS = 2 } nt_label_standard;
typedef enum { NT_TEXT_FIELD, NT_NUMBER_FIELD, NT_DATE_FIELD } nt_label_field_kind;

typedef struct {
  const char *name; // NULL ends a list
  uint8_t offset, size;
  nt_label_field_kind kind;
  unsigned standards;
} nt_label_field;

// The fields of the label with this four-letter upper-case id, or NULL if it is not a label.
const nt_label_field *nt_label_fields(const char *id);

// Turns cyyddd into YYYY-MM-DD. False for "no date", "never" and days that do not exist.
bool nt_label_date(const uint8_t *raw, char iso[11]);
