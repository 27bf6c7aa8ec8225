#include "codec/decoder.h"

#include "base/utf8.h"
#include "codec/vector.h"

// Finds the record's text in the translated block. False if it needs more than ASCII.
static bool find_translated(nt_decoder *decoder, const nt_framer *framer, nt_span *text) {
  nt_span window = framer->window;
  size_t start = (uintptr_t)text->data - (uintptr_t)window.data;
  if (start >= window.size)
    return false;
  if (decoder->generation != framer->generation) {
    if (!nt_reserve(&decoder->translated, window.size))
      return false;
    decoder->all_ascii = nt_vector()->translate(decoder->charset->narrow, window.data,
                                                decoder->translated.data, window.size);
    decoder->generation = framer->generation;
  }
  nt_span narrow = {decoder->translated.data + start, text->size};
  if (!decoder->all_ascii && !nt_is_ascii(narrow))
    return false;
  *text = narrow;
  return true;
}

static nt_span decode_slowly(nt_decoder *decoder, nt_span record, nt_faults *faults) {
  nt_undecodable bad = {0};
  decoder->text.size = 0;
  nt_decode(decoder->charset, record, &decoder->text, &bad);
  nt_report_undecodable(faults, decoder->charset, &bad, NT_TEXT(""));
  if (decoder->text.failed)
    nt_report_no_memory(faults);
  return nt_contents(&decoder->text);
}

static nt_span drop_last(nt_span text, uint8_t byte) {
  text.size -= text.size && text.data[text.size - 1] == byte;
  return text;
}

// EBCDIC has a new line of its own, U+0085, beside the line feed.
static nt_span drop_line_end(nt_span text) {
  nt_span new_line = NT_TEXT("\xC2\x85");
  if (text.size >= new_line.size && nt_equal(nt_after(text, text.size - new_line.size), new_line))
    return nt_slice(text, 0, text.size - new_line.size);
  return drop_last(text, '\n');
}

nt_span nt_decode_line(nt_decoder *decoder, nt_span record, const nt_framer *framer,
                       nt_faults *faults) {
  const nt_charset *charset = decoder->charset;
  nt_span text = record;
  bool is_ascii = charset->keeps_ascii ? nt_is_ascii(record)
                                       : framer && charset->kind == NT_BYTE_TABLE &&
                                             find_translated(decoder, framer, &text);
  if (!is_ascii)
    text = decode_slowly(decoder, record, faults);
  if (decoder->drops_line_end) {
    text = charset->keeps_ascii ? drop_last(text, '\n') : drop_line_end(text);
    text = drop_last(text, '\r');
  }
  return decoder->trims ? nt_trim_end(text, ' ') : text;
}

int nt_joining_byte(const nt_decoder *decoder) {
  const nt_charset *charset = decoder->charset;
  size_t line_end = nt_find((nt_span){charset->narrow, 256}, '\n');
  bool defines_all = charset->kind == NT_BYTE_TABLE && !memchr(charset->utf8_size, 0, 256);
  return defines_all && line_end < 256 && !decoder->trims && !decoder->drops_line_end
             ? (int)line_end
             : NT_NO_BYTE;
}

static void emit_member(const nt_decoder *decoder, nt_emitter *emitter) {
  if (decoder->member.data)
    nt_emit_text(emitter, &NT_TEXT("member"), decoder->member);
}

// These entries have no order of their own, so their keys come in that of the alphabet.
static void emit_text(const nt_decoder *decoder, nt_emitter *emitter, nt_span text) {
  emitter->open(emitter, NULL, NT_UNSHAPED);
  emit_member(decoder, emitter);
  nt_emit_text(emitter, &NT_TEXT("text"), text);
  emitter->close(emitter, NT_UNSHAPED);
}

static void emit_bytes(const nt_decoder *decoder, nt_emitter *emitter, nt_span hex) {
  emitter->open(emitter, NULL, NT_UNSHAPED);
  nt_emit_text(emitter, &NT_TEXT("bytes"), hex);
  emit_member(decoder, emitter);
  emitter->close(emitter, NT_UNSHAPED);
}

bool nt_decode_entry(nt_decoder *decoder, nt_span record, const nt_framer *framer,
                     nt_emitter *emitter, nt_faults *faults) {
  switch (decoder->kind) {
  case NT_TEXT_DECODER:
    emit_text(decoder, emitter, nt_decode_line(decoder, record, framer, faults));
    return true;
  case NT_BYTES_DECODER:
    decoder->text.size = 0;
    nt_append_hex(&decoder->text, record);
    if (decoder->text.failed)
      nt_report_no_memory(faults);
    emit_bytes(decoder, emitter, nt_contents(&decoder->text));
    return true;
  case NT_MARC_DECODER:
    if (emitter->is_sheet) { // only the profile knows its sheet
      emitter->has_declined = true;
      return false;
    }
    if (!nt_marc_open(&decoder->marc, record, faults))
      return false;
    if (emitter->declare)
      nt_marc_emit_tables(&decoder->marc, emitter, faults);
    else if (emitter->is_tabular)
      nt_marc_emit_row(&decoder->marc, emitter, faults);
    else
      nt_marc_emit(&decoder->marc, emitter, faults);
    return true;
  case NT_MARKED_DECODER:
    emitter->has_declined =
        emitter->is_sheet || !nt_emit_marked(&decoder->marked, record, &decoder->text, emitter);
    if (decoder->text.failed)
      nt_report_no_memory(faults);
    return !emitter->has_declined;
  default:
    nt_run_plan(&decoder->runner, record, emitter, faults);
    return true;
  }
}

void nt_decoder_free(nt_decoder *decoder) {
  nt_buffer_free(&decoder->text);
  nt_buffer_free(&decoder->translated);
  nt_marc_free(&decoder->marc);
  nt_plan_runner_free(&decoder->runner);
}
