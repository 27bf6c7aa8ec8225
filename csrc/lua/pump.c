// Moves records from a cursor to an output without making Lua values of them.
#include "lua/binding.h"

typedef enum { BYTES, LINES, ENTRIES, MARC } pump_mode;

static void write_record(pump_mode mode, nt_cursor *cursor, nt_decoder *decoder,
                         nt_output *output) {
  nt_span record = cursor->framer.record;
  nt_buffer *out = &output->sink.buffer;
  cursor->faults.place = cursor->framer.place;
  if (mode == BYTES) {
    nt_append(out, record);
  } else if (mode == LINES) {
    nt_span line = nt_decode_line(decoder, record, &cursor->framer, &cursor->faults);
    uint8_t *end = nt_reserve(out, line.size + 1);
    if (end) {
      memcpy(end, line.data, line.size);
      end[line.size] = '\n';
      out->size += line.size + 1;
    }
  } else if (mode == ENTRIES) {
    nt_decode_entry(decoder, record, &cursor->framer, output->emitter, &cursor->faults);
  } else if (nt_marc_open(&decoder->marc, record, &cursor->faults)) {
    nt_message refusal = {{0}};
    if (!nt_marc_copy(&decoder->marc, out, &refusal))
      nt_report(&cursor->faults, NT_DAMAGE, "unwritable-record",
                "left out, because %s; marcxml and jsonl can hold it", refusal.text);
  }
}

// pump(output, mode, decoder) returns how many records it wrote before the cursor needed attention.
int nt_pump(lua_State *L) {
  static const char *const modes[] = {"bytes", "lines", "entries", "marc", NULL};
  nt_cursor *cursor = nt_check_cursor(L, 1);
  nt_output *output = nt_check_output(L, 2);
  pump_mode mode = (pump_mode)luaL_checkoption(L, 3, NULL, modes);
  nt_decoder *decoder = mode == BYTES ? NULL : luaL_checkudata(L, 4, NT_DECODER);
  lua_Integer count = 0;
  output->emitter->faults = &cursor->faults;
  for (; !nt_has_failed(&output->emitter->error) && nt_cursor_next(cursor); count++) {
    write_record(mode, cursor, decoder, output);
    // A record's faults are heard before it can reach the output.
    if (cursor->faults.count || nt_has_failed(&output->emitter->error) ||
        !nt_sink_drain(&output->sink)) {
      count++;
      break;
    }
  }
  output->emitter->faults = NULL;
  int failure = nt_push_output_failure(L, output);
  if (!failure)
    lua_pushinteger(L, count);
  return failure ? failure : 1;
}
