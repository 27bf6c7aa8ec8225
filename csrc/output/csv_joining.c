// CSV with chosen columns, or as a sheet. These events stand before the plain ones, and join lists.
#include "output/csv_columns.h"

// False if the name leads to nothing in the outline.
static bool join_cell(nt_csv *csv, const nt_span *name, nt_value *cell) {
  csv->joined.size = 0;
  nt_joined found = nt_outline_join(&csv->outline, name, &csv->emitter, &csv->joined);
  csv->cells.failed |= csv->joined.failed;
  // A number is never taken for a formula.
  cell->kind = found == NT_ONE_NUMBER_JOINED ? NT_DECIMAL_VALUE : NT_TEXT_VALUE;
  cell->text = nt_contents(&csv->joined);
  return found != NT_NOTHING_JOINED;
}

// A chosen name that was not a scalar's may be that of a list or object, or lead through lists.
static void join_chosen(nt_csv *csv) {
  if (csv->outline.depth > 0)
    nt_outline_close(&csv->outline);
  for (size_t index = 1; index <= nt_column_count(csv); index++) {
    nt_span name = nt_column_name(csv, index);
    nt_value cell;
    if (nt_column_at(csv, index)->row != csv->row && join_cell(csv, &name, &cell))
      nt_csv_fill_cell(csv, name, &cell);
  }
}

// In a sheet each list is one cell. Nothing within it has changed the path.
static void join_list(nt_csv *csv) {
  nt_value cell;
  join_cell(csv, NULL, &cell);
  nt_csv_fill_cell(csv, nt_contents(&csv->path), &cell);
  nt_outline_clear(&csv->outline);
}

// What a chosen name needs of a list or object: to go into it, each of its items, or all of it.
enum { NEEDS_A_MEMBER = 1, NEEDS_EACH_ITEM = 2, NEEDS_ALL = 4 };

static void note_needs(nt_csv *csv, nt_span name) {
  csv->needs[nt_column_bucket(name)] |= NEEDS_ALL;
  for (size_t at = 0; at < name.size; at++) {
    if (name.data[at] != '.')
      continue;
    bool has_position = nt_opening_position(nt_after(name, at + 1)) > 0;
    csv->needs[nt_column_bucket(nt_slice(name, 0, at))] |=
        has_position ? NEEDS_A_MEMBER : NEEDS_A_MEMBER | NEEDS_EACH_ITEM;
  }
}

// With chosen columns, the outline has each list or object that may be joined, under its whole
// path.
static void open_for_chosen(nt_csv *csv, bool is_list) {
  int depth = csv->emitter.depth;
  nt_span path = nt_contents(&csv->path);
  unsigned needs =
      depth == 1 ? NEEDS_A_MEMBER | NEEDS_EACH_ITEM : csv->needs[nt_column_bucket(path)];
  if (needs & NEEDS_ALL || (is_list && needs & NEEDS_EACH_ITEM)) {
    if (depth > 1 && csv->outline.depth == 0)
      nt_outline_open(&csv->outline, NULL, false);
    nt_outline_open(&csv->outline, &path, is_list);
    csv->kept_depth = depth;
  } else if (!needs) {
    csv->passed_depth = depth;
  }
}

// Only a value within a list or object that is kept or passed over needs this.
static void value_joining(nt_emitter *emitter, const nt_span *key, const nt_value *value) {
  nt_csv *csv = (nt_csv *)emitter;
  if (csv->kept_depth && emitter->depth > 0)
    nt_outline_add(&csv->outline, key, value);
  if (!csv->passed_depth || emitter->depth == 0)
    nt_csv_value(emitter, key, value);
}

static void open_joining(nt_emitter *emitter, const nt_span *key, int shape) {
  nt_csv *csv = (nt_csv *)emitter;
  if (emitter->depth == 0) {
    csv->kept_depth = csv->passed_depth = 0;
    nt_outline_clear(&csv->outline);
  }
  if (csv->passed_depth)
    emitter->depth++;
  else
    nt_csv_open(emitter, key, shape);

  if (csv->kept_depth) {
    nt_outline_open(&csv->outline, key, shape == NT_LIST);
  } else if (csv->fixed) {
    if (!csv->passed_depth)
      open_for_chosen(csv, shape == NT_LIST);
  } else if (shape == NT_LIST && emitter->depth > 1) {
    nt_outline_open(&csv->outline, NULL, true);
    csv->kept_depth = csv->passed_depth = emitter->depth;
  }
  emitter->value = csv->kept_depth || csv->passed_depth ? value_joining : nt_csv_value;
}

static void close_joining(nt_emitter *emitter, int shape) {
  nt_csv *csv = (nt_csv *)emitter;
  if (csv->kept_depth)
    nt_outline_close(&csv->outline);
  if (emitter->depth == csv->kept_depth || emitter->depth == csv->passed_depth) {
    csv->cells.failed |= nt_outline_has_failed(&csv->outline);
    if (!csv->fixed)
      join_list(csv);
    csv->kept_depth = csv->passed_depth = 0;
    emitter->value = nt_csv_value;
  }
  if (emitter->depth == 1 && csv->outline.nodes.size)
    join_chosen(csv);
  nt_csv_close(emitter, shape);
}

static void start_joining(nt_csv *csv) {
  csv->emitter.open = open_joining;
  csv->emitter.close = close_joining;
}

void nt_csv_make_sheet(nt_csv *csv) {
  start_joining(csv);
  csv->emitter.is_sheet = true;
}

static bool chosen_column(const nt_emitter *emitter, size_t index, nt_span *name) {
  const nt_csv *csv = (const nt_csv *)emitter;
  if (index > nt_column_count(csv))
    return false;
  *name = nt_column_name(csv, index);
  return true;
}

void nt_csv_choose_column(nt_csv *csv, nt_span name) {
  start_joining(csv);
  csv->emitter.chosen_column = chosen_column;
  csv->fixed = true;
  if (nt_find_column(csv, name))
    nt_fail(&csv->emitter.error, "the column '%.*s' is named twice", (int)name.size, name.data);
  csv->last_filled = nt_add_column(csv, name);
  note_needs(csv, name);
}
