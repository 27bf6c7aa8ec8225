// CSV. Any row may add a column, so rows wait in a scratch file until the header is known.
#pragma once

#include "io/sink.h"
#include "output/outline.h"

enum { NT_MOST_COLUMNS = 16384 }; // as many as a spreadsheet opens
enum { NT_COLUMN_BUCKETS = 1024 };

typedef struct {
  size_t name_start, name_size, cell_start, cell_size;
  uint64_t row; // the row that the cell belongs to
  size_t next;  // the column to its right
  size_t same_hash;
} nt_column;

typedef struct {
  nt_emitter emitter;
  nt_sink *sink;
  nt_sink spool;
  bool guards_formulas, fixed, grew, has_header;
  nt_buffer columns; // of nt_column; number 0 only points to the leftmost
  nt_buffer names, cells, path;
  size_t buckets[NT_COLUMN_BUCKETS];
  uint8_t needs[NT_COLUMN_BUCKETS]; // what the chosen names need of each path, by its hash
  nt_outline outline;
  nt_buffer joined;
  // The depth within the list or object that is being kept in the outline, and within the one whose
  // values get no columns of their own; or 0.
  int kept_depth, passed_depth;
  size_t last_filled;
  uint64_t row;
  struct {
    size_t path_size, items;
  } levels[NT_DEEPEST + 1];
} nt_csv;

void nt_csv_init(nt_csv *csv, nt_sink *sink, bool guards_formulas);
// With columns chosen before the first row, other keys are left out and rows need not wait.
// The name of a list or object then gives all its values in one cell.
void nt_csv_choose_column(nt_csv *csv, nt_span name);
// Each list within an entry is then one cell.
void nt_csv_make_sheet(nt_csv *csv);
// Whether there have been rows, and none had this chosen column. The first is number 1.
bool nt_csv_is_unused(const nt_csv *csv, size_t index);
void nt_csv_finish(nt_csv *csv);
void nt_csv_free(nt_csv *csv);
