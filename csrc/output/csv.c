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

static inline void fill_cell(nt_csv *csv, nt_span name, const nt_value *value) {
  size_t index = nt_find_column(csv, name);
  if (index == 0)
    return;
  nt_column *column = nt_column_at(csv, index);
  if (column->row == csv->row)
    nt_fail(&csv->emitter.error, "two keys flatten to the column '%.*s'; rename one",
            (int)name.size, name.data);
  column->row = csv->row;
  column->cell_start = csv->cells.size;
  if (value->kind == NT_TEXT_VALUE)
    append_text(csv, &csv->cells, value->text);
  else if (value->kind != NT_NULL_VALUE)
    nt_append_scalar(&csv->emitter, &csv->cells, value);
  column->cell_size = csv->cells.size - column->cell_start;
  csv->last_filled = index;
}

void nt_csv_fill_cell(nt_csv *csv, nt_span name, const nt_value *value) {
  fill_cell(csv, name, value);
}

void nt_csv_open(nt_emitter *emitter, const nt_span *key, int shape) {
  (void)shape;
  nt_csv *csv = (nt_csv *)emitter;
  size_t path_size = 0;
  if (emitter->depth == 0)
    begin_row(csv);
  else
    path_size = extend_path(csv, key).size;
  emitter->depth++;
  csv->levels[emitter->depth].path_size = path_size;
  csv->levels[emitter->depth].items = 0;
}

void nt_csv_close(nt_emitter *emitter, int shape) {
  (void)shape;
  if (--emitter->depth == 0)
    end_row((nt_csv *)emitter);
}

void nt_csv_value(nt_emitter *emitter, const nt_span *key, const nt_value *value) {
  nt_csv *csv = (nt_csv *)emitter;
  if (emitter->depth > 0) {
    fill_cell(csv, emitter->depth == 1 && key ? *key : extend_path(csv, key), value);
  } else {
    begin_row(csv);
    fill_cell(csv, NT_TEXT("value"), value);
    end_row(csv);
  }
}

void nt_csv_init(nt_csv *csv, nt_sink *sink, bool guards_formulas) {
  *csv = (nt_csv){.emitter = {.open = nt_csv_open,
                              .close = nt_csv_close,
                              .value = nt_csv_value,
                              .is_tabular = true,
                              .out = &sink->buffer},
                  .sink = sink,
                  .guards_formulas = guards_formulas};
  nt_sink_init(&csv->spool);
  nt_append_repeated(&csv->columns, 0, sizeof(nt_column));
  if (csv->columns.failed)
    nt_fail(&csv->emitter.error, "out of memory");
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
