// An open record as ISO 2709 again, or as a row of a table.
#include <stdlib.h>

#include "base/utf8.h"
#include "codec/marc.h"

bool nt_marc_write(nt_marc *marc, nt_buffer *out, nt_message *error) {
  const nt_iso_record *record = &marc->record;
  if (marc->is_private && !marc->is_plain)
    return nt_marc_convert(marc, out, error, NULL);
  if (record->repaired)
    return nt_iso_build(&marc->dialect, marc->leader, record->fields, record->count, out, error);
  nt_append(out, record->bytes);
  return true;
}

// Spreads the bytes from `start` into lines, from the last to the first.
static void fold(nt_buffer *out, size_t start, size_t width, nt_span line_end) {
  size_t size = out->size - start, lines = (size + width - 1) / width;
  if (!nt_reserve(out, lines * line_end.size))
    return;
  out->size += lines * line_end.size;
  for (size_t line = lines; line-- > 0;) {
    size_t length = nt_min(width, size - line * width);
    uint8_t *to = out->data + start + line * (width + line_end.size);
    memmove(to, out->data + start + line * width, length);
    memcpy(to + length, line_end.data, line_end.size);
  }
}

bool nt_marc_copy(nt_marc *marc, nt_buffer *out, nt_message *error, nt_faults *faults) {
  if (marc->normalises) {
    nt_marc_check_text(marc, faults);
    return nt_marc_convert(marc, out, error, faults);
  }
  size_t start = out->size;
  if (!nt_marc_write(marc, out, error))
    return false;
  if (marc->line_width)
    fold(out, start, marc->line_width, marc->has_crlf ? NT_TEXT("\r\n") : NT_TEXT("\n"));
  return true;
}

bool nt_marc_convert(nt_marc *marc, nt_buffer *out, nt_message *error, nt_faults *faults) {
  static const nt_iso_dialect standard = {0, NT_FIELD_END, NT_RECORD_END, false};
  const nt_iso_record *record = &marc->record;
  nt_iso_field *fields = (void *)nt_reserve(&marc->list, record->count * sizeof *fields);
  nt_buffer *data = &marc->converted;
  data->size = 0;
  const nt_iso_field *stale_field = marc->stale_field;
  marc->stale_field = marc->coded_field; // even if the text is the same in both sets
  for (size_t i = 0; fields && i < record->count; i++) {
    size_t start = data->size;
    nt_marc_append_field(marc, &record->fields[i], NT_AS_IN_RECORD, data, faults);
    fields[i] = (nt_iso_field){record->fields[i].tag, {NULL, data->size - start}};
  }
  marc->stale_field = stale_field;
  nt_span leader = nt_marc_leader(marc);
  if (!fields || data->failed || leader.size == 0)
    return nt_fail(error, "out of memory");
  // Only now has the buffer stopped moving.
  for (size_t i = 0, start = 0; i < record->count; start += fields[i++].data.size)
    fields[i].data.data = nt_contents(data).data + start;
  return nt_iso_build(&standard, leader.data, fields, record->count, out, error);
}

// A field's tag in the upper half and its index in the lower, so that these sort as numbers.
typedef uint64_t tag_and_index;
enum { INDEX_BITS = 32 };

static int by_value(const void *left, const void *right) {
  tag_and_index a = *(const tag_and_index *)left, b = *(const tag_and_index *)right;
  return (a > b) - (a < b);
}

static const tag_and_index *sort_by_tag(nt_marc *marc) {
  const nt_iso_record *record = &marc->record;
  tag_and_index *order = (void *)nt_reserve(&marc->list, record->count * sizeof *order);
  bool is_sorted = true;
  for (size_t i = 0; order && i < record->count; i++) {
    uint8_t tag[NT_TAG_SIZE];
    for (size_t j = 0; j < NT_TAG_SIZE; j++)
      tag[j] = record->fields[i].tag[j] < 0x80 ? record->fields[i].tag[j] : '?';
    order[i] = nt_big_endian(tag, NT_TAG_SIZE) << INDEX_BITS | i;
    is_sorted &= i == 0 || order[i] > order[i - 1];
  }
  if (!is_sorted)
    qsort(order, record->count, sizeof *order, by_value);
  return order;
}

// Every field has been decoded for the row, so its faults are known.
static void emit_selected(nt_marc *marc, nt_emitter *emitter, nt_faults *faults) {
  nt_span name;
  nt_marc_selector selector;
  for (size_t index = 1; emitter->chosen_column(emitter, index, &name); index++) {
    if (!nt_marc_parse_selector(name, &selector) || nt_equal(name, NT_TEXT("leader")))
      continue;
    marc->converted.size = 0;
    if (nt_marc_select(marc, &selector, NT_BETWEEN_ITEMS, &marc->converted, NULL))
      nt_emit_text(emitter, &name, nt_contents(&marc->converted));
  }
  if (marc->converted.failed)
    nt_report_no_memory(faults);
}

void nt_marc_emit_row(nt_marc *marc, nt_emitter *emitter, nt_faults *faults) {
  nt_marc_check_text(marc, faults);
  const tag_and_index *order = sort_by_tag(marc);
  size_t count = order ? marc->record.count : 0;
  if (!order)
    nt_report_no_memory(faults);
  emitter->open(emitter, NULL, NT_MARC_ROW_SHAPE);
  nt_emit_text(emitter, &NT_TEXT("leader"), nt_marc_leader(marc));
  for (size_t i = 0; i < count;) {
    uint64_t number = order[i] >> INDEX_BITS;
    uint8_t tag[] = {(uint8_t)(number >> 16), (uint8_t)(number >> 8), (uint8_t)number};
    emitter->open(emitter, &(nt_span){tag, sizeof tag}, NT_LIST);
    for (; i < count && order[i] >> INDEX_BITS == number; i++) {
      marc->converted.size = 0;
      nt_marc_append_field(marc, &marc->record.fields[(uint32_t)order[i]], NT_IN_NOTATION,
                           &marc->converted, faults);
      nt_emit_text(emitter, NULL, nt_contents(&marc->converted));
    }
    emitter->close(emitter, NT_LIST);
  }
  if (emitter->chosen_column)
    emit_selected(marc, emitter, faults);
  emitter->close(emitter, NT_MARC_ROW_SHAPE);
}
