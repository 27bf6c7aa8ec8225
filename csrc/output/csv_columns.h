// What the CSV files share: the columns, and the events that give each scalar one of its own.
#pragma once

#include "output/csv.h"

static inline nt_column *nt_column_at(const nt_csv *csv, size_t index) {
  return (nt_column *)(void *)csv->columns.data + index;
}
static inline size_t nt_column_count(const nt_csv *csv) {
  return csv->columns.size / sizeof(nt_column) - 1;
}

static inline nt_span nt_column_name(const nt_csv *csv, size_t index) {
  return nt_slice(nt_contents(&csv->names), nt_column_at(csv, index)->name_start,
                  nt_column_at(csv, index)->name_size);
}

static inline size_t nt_column_bucket(nt_span name) {
  size_t hash = 5381;
  for (size_t i = 0; i < name.size; i++)
    hash = hash * 33 + name.data[i];
  return hash % NT_COLUMN_BUCKETS;
}

// Each returns the column's number, or 0. Finding adds the column, unless the columns are fixed.
size_t nt_add_column(nt_csv *csv, nt_span name);
size_t nt_find_column(nt_csv *csv, nt_span name);

void nt_csv_fill_cell(nt_csv *csv, nt_span name, const nt_value *value);
void nt_csv_open(nt_emitter *emitter, const nt_span *key, int shape);
void nt_csv_close(nt_emitter *emitter, int shape);
void nt_csv_value(nt_emitter *emitter, const nt_span *key, const nt_value *value);
