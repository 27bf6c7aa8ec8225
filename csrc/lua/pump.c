// Moves records from a cursor to an output without making Lua values of them.
#include "lua/binding.h"
#include "record/runs.h"

typedef enum { BYTES, LINES, ENTRIES, MARC } pump_mode;

static inline void append_line(nt_buffer *out, nt_span line, uint8_t line_end) {
  uint8_t *end = nt_reserve(out, line.size + 1);
  if (end) {
    memcpy(end, line.data, line.size);
    end[line.size] = line_end;
    out->size += line.size + 1;
  }
}

static void append_fixed_lines(nt_buffer *out, nt_span run, size_t length, uint8_t line_end) {
  uint8_t *end = run.size ? nt_reserve(out, run.size + run.size / length) : NULL;
  for (size_t at = 0; end && at < run.size; at += length) {
    memcpy(end, run.data + at, length);
    end[length] = line_end;
    end += length + 1;
    out->size += length + 1;
  }
}

// Joins a block's worth of records before translating, which leaves their descriptors behind.
static lua_Integer pump_joined_lines(nt_cursor *cursor, nt_decoder *decoder, nt_sink *sink,
                                     uint8_t line_end) {
  enum { BATCH = 16 << 10 };
  nt_framer *framer = &cursor->framer;
  nt_buffer *batch = &decoder->text;
  lua_Integer count = 0;
  do {
    for (batch->size = 0; batch->size < BATCH && nt_cursor_next(cursor);) {
      uint64_t before = framer->records;
      append_line(batch, framer->record, line_end);
      if (framer->frame.kind == NT_FIXED)
        append_fixed_lines(batch, nt_take_fixed_run(framer), framer->frame.length, line_end);
      count += 1 + (lua_Integer)(framer->records - before);
    }
    nt_decode(decoder->charset, nt_contents(batch), &sink->buffer, &(nt_undecodable){0});
    sink->buffer.failed |= batch->failed;
  } while (nt_sink_drain(sink) && batch->size >= BATCH);
  return count;
}

// Lines of ASCII are their own text, so those that follow a record are copied as they stand.
static lua_Integer copy_plain_lines(nt_framer *framer, const nt_decoder *decoder, nt_buffer *out) {
  if (!decoder->drops_line_end || decoder->trims || !decoder->charset->keeps_ascii)
    return 0;
  uint64_t before = framer->records;
  nt_append(out, nt_take_line_run(framer));
  return (lua_Integer)(framer->records - before);
}

// False if the output declines the record.
static bool write_record(pump_mode mode, nt_cursor *cursor, nt_decoder *decoder,
                         nt_output *output) {
  nt_span record = cursor->framer.record;
  nt_buffer *out = &output->sink.buffer;
  cursor->faults.place = cursor->framer.place;
  if (mode == BYTES) {
    nt_append(out, record);
  } else if (mode == LINES) {
    append_line(out, nt_decode_line(decoder, record, &cursor->framer, &cursor->faults), '\n');
  } else if (mode == ENTRIES) {
    if (output->rows)
      output->rows->record = (int64_t)cursor->framer.records;
    return nt_write_decoded(output, decoder, record, &cursor->framer);
  } else if (nt_marc_open(&decoder->marc, record, &cursor->faults)) {
    nt_message refusal = {{0}};
    if (!nt_marc_copy(&decoder->marc, out, &refusal, &cursor->faults))
      nt_report(&cursor->faults, NT_DAMAGE, "unwritable-record",
                "left out, because %s; marcxml and jsonl can hold it", refusal.text);
  }
  return true;
}

static lua_Integer pump_records(pump_mode mode, nt_cursor *cursor, nt_decoder *decoder,
                                nt_output *output, bool *has_declined) {
  lua_Integer count = 0;
  while (!nt_has_failed(&output->emitter->error) && nt_cursor_next(cursor)) {
    cursor->holds_record = !write_record(mode, cursor, decoder, output);
    *has_declined = cursor->holds_record;
    if (*has_declined)
      break;
    count++;
    if (mode == LINES && cursor->faults.count == 0)
      count += copy_plain_lines(&cursor->framer, decoder, &output->sink.buffer);
    // A record's faults are heard before it can reach the output.
    if (cursor->faults.count || nt_has_failed(&output->emitter->error) ||
        !nt_sink_drain(&output->sink))
      break;
  }
  return count;
}

// pump(output, mode, decoder) returns how many records it wrote before the cursor needed attention.
// If the output declined one, that is still the next, and a list of its faults is returned too.
int nt_pump(lua_State *L) {
  static const char *const modes[] = {
      [BYTES] = "bytes", [LINES] = "lines", [ENTRIES] = "entries", [MARC] = "marc", NULL};
  nt_cursor *cursor = nt_check_cursor(L, 1);
  nt_output *output = nt_check_output(L, 2);
  pump_mode mode = (pump_mode)luaL_checkoption(L, 3, NULL, modes);
  nt_decoder *decoder = mode == BYTES ? NULL : luaL_checkudata(L, 4, NT_DECODER);
  int line_end = mode == LINES ? nt_joining_byte(decoder) : NT_NO_BYTE;
  bool has_declined = false;
  nt_sink_drain(&output->sink); // the latest record's faults have now been heard
  output->emitter->faults = &cursor->faults;
  lua_Integer count = line_end == NT_NO_BYTE
                          ? pump_records(mode, cursor, decoder, output, &has_declined)
                          : pump_joined_lines(cursor, decoder, &output->sink, (uint8_t)line_end);
  output->emitter->faults = NULL;
  int failure = nt_push_output_failure(L, output);
  if (failure)
    return failure;
  lua_pushinteger(L, count);
  if (!has_declined)
    return 1;
  if (cursor->faults.count)
    nt_push_faults(L, &cursor->faults);
  else
    lua_newtable(L);
  return 2;
}
