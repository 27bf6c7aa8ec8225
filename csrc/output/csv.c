#include "output/csv.h"

#include <errno.h>
#include <unistd.h>

#include "base/utf8.h"
#include "output/csv_columns.h"

static bool is_formula(nt_span text) {
  uint8_t first = text.size ? text.data[0] : 0;
  if (first == '=' || first == '@' || first == '\t' || first == '\r')
    return true;
  if (first != '+' && first != '-')
    return false;
  for (size_t i = 1; i < text.size; i++)
    if (text.data[i] != '.' && nt_digits(text.data + i, 1) < 0)
      return true;
  return false;
}

static bool needs_quotes(nt_span text) {
  size_t at = 0;
  for (; at + 8 <= text.size; at += 8) {
    uint64_t word = nt_load_word(text.data + at);
    if (nt_has_byte(word, ',') | nt_has_byte(word, '"') | nt_has_byte_under(word, ' '))
      return true;
  }
  while (at < text.size && text.data[at] != ',' && text.data[at] != '"' && text.data[at] >= ' ')
    at++;
  return at < text.size;
}

static void append_text(const nt_csv *csv, nt_buffer *out, nt_span text) {
  bool quoted = needs_quotes(text);
  if (quoted)
    nt_append_byte(out, '"');
  if (csv->guards_formulas && is_formula(text))
    nt_append_byte(out, '\'');
  for (size_t quote; quoted && (quote = nt_find(text, '"')) < text.size;
       text = nt_after(text, quote + 1)) {
    nt_append(out, nt_slice(text, 0, quote + 1));
    nt_append_byte(out, '"');
  }
  nt_append(out, text);
  if (quoted)
    nt_append_byte(out, '"');
}

static void write_header(nt_csv *csv) {
  csv->has_header = true;
  for (size_t index = nt_column_at(csv, 0)->next; index; index = nt_column_at(csv, index)->next) {
    append_text(csv, &csv->sink->buffer, nt_column_name(csv, index));
    nt_append_byte(&csv->sink->buffer, nt_column_at(csv, index)->next ? ',' : '\n');
  }
}

// Spooled rows are in the order that the columns were made in, which never changes.
static void write_row(nt_csv *csv, nt_buffer *out, bool left_to_right) {
  size_t count = nt_column_count(csv), start = out->size;
  uint8_t *end = nt_reserve(out, csv->cells.size + count + 4);
  if (!end)
    return;
  for (size_t n = 1, index = 0; n <= count; n++) {
    index = left_to_right ? nt_column_at(csv, index)->next : n;
    const nt_column *column = nt_column_at(csv, index);
    if (n > 1)
      *end++ = ',';
    if (column->row == csv->row && column->cell_size) {
      memcpy(end, csv->cells.data + column->cell_start, column->cell_size);
      end += column->cell_size;
    }
  }
  out->size = (size_t)(end - out->data);
  // Readers skip a blank line, and would lose the row.
  nt_append(out, out->size == start ? NT_TEXT("\"\"\n") : NT_TEXT("\n"));
}

static void begin_row(nt_csv *csv) {
  csv->row++;
  csv->cells.size = csv->last_filled = 0;
  csv->kept_depth = csv->passed_depth = 0;
  nt_outline_clear(&csv->outline);
}

static void end_row(nt_csv *csv) {
  nt_sink *spool = &csv->spool;
  if (csv->cells.failed || csv->path.failed || csv->names.failed || csv->columns.failed)
    nt_fail(&csv->emitter.error, "out of memory");
  if (nt_has_failed(&csv->emitter.error) || nt_declines(&csv->emitter))
    return;
  if (csv->fixed && !csv->has_header)
    write_header(csv);
  write_row(csv, csv->fixed ? &csv->sink->buffer : &spool->buffer, csv->fixed);
  bool must_open = spool->descriptor < 0 && spool->buffer.size >= NT_SINK_BATCH;
  if ((must_open && !nt_sink_open_scratch(spool)) || !nt_sink_drain(spool))
    nt_fail(&csv->emitter.error, "cannot keep rows in TMPDIR: %s", spool->error.text);
}

// The column name of the next item: the keys and positions that lead to it, joined by dots.
static nt_span extend_path(nt_csv *csv, const nt_span *key) {
  int depth = csv->emitter.depth;
  csv->path.size = csv->levels[depth].path_size;
  if (depth > 1)
    nt_append_byte(&csv->path, '.');
  if (key)
    nt_append(&csv->path, *key);
  else
    nt_append_integer(&csv->path, (int64_t)++csv->levels[depth].items);
  return nt_contents(&csv->path);
}

static void put_cell(nt_csv *csv, size_t index, const nt_value *value) {
  nt_column *column = nt_column_at(csv, index);
  column->row = csv->row;
  column->cell_start = csv->cells.size;
  if (value->kind == NT_TEXT_VALUE)
    append_text(csv, &csv->cells, value->text);
  else if (value->kind != NT_NULL_VALUE)
    nt_append_scalar(&csv->emitter, &csv->cells, value);
  column->cell_size = csv->cells.size - column->cell_start;
}

static void fill_cell(nt_csv *csv, nt_span name, const nt_value *value) {
  size_t index = nt_find_column(csv, name);
  if (index == 0)
    return;
  if (nt_column_at(csv, index)->row == csv->row)
    nt_fail(&csv->emitter.error, "two keys flatten to the column '%.*s'; rename one",
            (int)name.size, name.data);
  put_cell(csv, index, value);
  csv->last_filled = index;
}

// False if the name leads to nothing in the outline.
static bool join_cell(nt_csv *csv, const nt_span *name, nt_value *cell) {
  csv->joined.size = 0;
  nt_joined found = nt_outline_join(&csv->outline, name, &csv->emitter, &csv->joined);
  csv->cells.failed |= csv->joined.failed || nt_outline_has_failed(&csv->outline);
  // A number is never taken for a formula.
  cell->kind = found == NT_ONE_NUMBER_JOINED ? NT_DECIMAL_VALUE : NT_TEXT_VALUE;
  cell->text = nt_contents(&csv->joined);
  return found != NT_NOTHING_JOINED;
}

// A chosen name that was not a scalar's may be that of a list or object, or lead through lists.
static void join_chosen(nt_csv *csv) {
  for (size_t index = 1; index <= nt_column_count(csv); index++) {
    nt_span name = nt_column_name(csv, index);
    nt_value cell;
    if (nt_column_at(csv, index)->row != csv->row && join_cell(csv, &name, &cell))
      put_cell(csv, index, &cell);
  }
}

// In a sheet each list is one cell. Nothing within it has changed the path.
static void join_list(nt_csv *csv) {
  nt_value cell;
  join_cell(csv, NULL, &cell);
  fill_cell(csv, nt_contents(&csv->path), &cell);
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

static void open_csv(nt_emitter *emitter, const nt_span *key, int shape) {
  nt_csv *csv = (nt_csv *)emitter;
  size_t path_size = 0;
  if (emitter->depth == 0)
    begin_row(csv);
  else if (!csv->passed_depth)
    path_size = extend_path(csv, key).size;
  emitter->depth++;
  csv->levels[emitter->depth].path_size = path_size;
  csv->levels[emitter->depth].items = 0;
  if (csv->kept_depth) {
    nt_outline_open(&csv->outline, key, shape == NT_LIST);
  } else if (csv->fixed) {
    if (!csv->passed_depth)
      open_for_chosen(csv, shape == NT_LIST);
  } else if (emitter->is_sheet && shape == NT_LIST && emitter->depth > 1) {
    nt_outline_open(&csv->outline, NULL, true);
    csv->kept_depth = csv->passed_depth = emitter->depth;
  }
}

static void close_csv(nt_emitter *emitter, int shape) {
  (void)shape;
  nt_csv *csv = (nt_csv *)emitter;
  if (csv->kept_depth)
    nt_outline_close(&csv->outline);
  if (emitter->depth == csv->kept_depth && !csv->fixed)
    join_list(csv);
  if (emitter->depth == csv->kept_depth || emitter->depth == csv->passed_depth)
    csv->kept_depth = csv->passed_depth = 0;
  if (--emitter->depth > 0)
    return;
  if (csv->outline.depth > 0)
    nt_outline_close(&csv->outline);
  if (csv->fixed && csv->outline.nodes.size)
    join_chosen(csv);
  end_row(csv);
}

static void value_csv(nt_emitter *emitter, const nt_span *key, const nt_value *value) {
  nt_csv *csv = (nt_csv *)emitter;
  if (emitter->depth == 0) {
    begin_row(csv);
    fill_cell(csv, NT_TEXT("value"), value);
    end_row(csv);
    return;
  }
  if (csv->kept_depth)
    nt_outline_add(&csv->outline, key, value);
  if (!csv->passed_depth)
    fill_cell(csv, emitter->depth == 1 && key ? *key : extend_path(csv, key), value);
}

void nt_csv_init(nt_csv *csv, nt_sink *sink, bool guards_formulas) {
  *csv = (nt_csv){.emitter = {.open = open_csv,
                              .close = close_csv,
                              .value = value_csv,
                              .is_tabular = true,
                              .out = &sink->buffer},
                  .sink = sink,
                  .guards_formulas = guards_formulas};
  nt_sink_init(&csv->spool);
  nt_append_repeated(&csv->columns, 0, sizeof(nt_column));
  if (csv->columns.failed)
    nt_fail(&csv->emitter.error, "out of memory");
}

static bool chosen_column(const nt_emitter *emitter, size_t index, nt_span *name) {
  const nt_csv *csv = (const nt_csv *)emitter;
  if (index > nt_column_count(csv))
    return false;
  *name = nt_column_name(csv, index);
  return true;
}

void nt_csv_choose_column(nt_csv *csv, nt_span name) {
  csv->emitter.chosen_column = chosen_column;
  csv->fixed = true;
  if (nt_find_column(csv, name))
    nt_fail(&csv->emitter.error, "the column '%.*s' is named twice", (int)name.size, name.data);
  csv->last_filled = nt_add_column(csv, name);
  note_needs(csv, name);
}

// Rereads a spooled row, byte by byte, into cells.
typedef struct {
  size_t column, cell_start;
  bool in_quotes;
} row_parser;

static void reorder(nt_csv *csv, row_parser *parser, nt_span bytes) {
  for (size_t i = 0; i < bytes.size; i++) {
    uint8_t byte = bytes.data[i];
    parser->in_quotes ^= byte == '"';
    if (parser->in_quotes || (byte != ',' && byte != '\n')) {
      nt_append_byte(&csv->cells, byte);
      continue;
    }
    nt_column *column = nt_column_at(csv, nt_min(++parser->column, nt_column_count(csv)));
    column->row = csv->row;
    column->cell_start = parser->cell_start;
    column->cell_size = csv->cells.size - parser->cell_start;
    parser->cell_start = csv->cells.size;
    if (byte == '\n') {
      write_row(csv, &csv->sink->buffer, true);
      nt_sink_drain(csv->sink);
      begin_row(csv);
      *parser = (row_parser){0};
    }
  }
}

static void copy_rows(nt_csv *csv, row_parser *parser, nt_span bytes) {
  if (csv->grew)
    reorder(csv, parser, bytes);
  else
    nt_append(&csv->sink->buffer, bytes);
}

bool nt_csv_is_unused(const nt_csv *csv, size_t index) {
  bool is_chosen = csv->fixed && index >= 1 && index <= nt_column_count(csv);
  return is_chosen && csv->row > 0 && nt_column_at(csv, index)->row == 0;
}

void nt_csv_finish(nt_csv *csv) {
  if (!csv->has_header)
    write_header(csv);
  begin_row(csv);
  row_parser parser = {0};
  uint8_t *piece = nt_reserve(&csv->path, NT_SINK_BATCH);
  for (uint64_t at = 0; piece && at < csv->spool.flushed && nt_sink_drain(csv->sink);) {
    ssize_t got = pread(csv->spool.descriptor, piece, NT_SINK_BATCH, (off_t)at);
    if (got <= 0) {
      nt_fail(&csv->emitter.error, "cannot read rows back from TMPDIR: %s", strerror(errno));
      return;
    }
    copy_rows(csv, &parser, (nt_span){piece, (size_t)got});
    at += (uint64_t)got;
  }
  copy_rows(csv, &parser, nt_contents(&csv->spool.buffer));
  if (!piece || csv->cells.failed)
    nt_fail(&csv->emitter.error, "out of memory");
}

void nt_csv_free(nt_csv *csv) {
  nt_sink_close(&csv->spool);
  nt_buffer_free(&csv->columns);
  nt_buffer_free(&csv->names);
  nt_buffer_free(&csv->cells);
  nt_buffer_free(&csv->path);
  nt_buffer_free(&csv->joined);
  nt_outline_free(&csv->outline);
}
