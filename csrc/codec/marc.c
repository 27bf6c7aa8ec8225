#include "codec/marc.h"

#include "base/utf8.h"
#include "codec/marc8.h"
#include "codec/marc_charset.h"

enum { USUAL_COUNT = 2, ISIS_END = '#', SHIFT_OUT = 0x0E };
// Longer than any field of codes that a writer might fill with NULs.
enum { FEWEST_ZEROS_OF_A_LOSS = 64 };

void nt_marc_init(nt_marc *marc, const nt_charset *chosen) {
  marc->chosen = chosen;
  marc->defines_all = chosen && chosen->kind == NT_BYTE_TABLE &&
                      !memchr(chosen->utf8_size, 0, sizeof chosen->utf8_size);
  nt_marc8_open(&marc->marc8, "marc8");
  nt_charset_open(&marc->utf8, "utf-8");
}

void nt_marc_free(nt_marc *marc) {
  nt_buffer_free(&marc->text);
  nt_buffer_free(&marc->key);
  nt_buffer_free(&marc->converted);
  nt_buffer_free(&marc->list);
  nt_buffer_free(&marc->unnormalised);
  nt_buffer_free(&marc->recoded);
  nt_charset_close(&marc->unimarc);
  memset(marc->unimarc_codes, 0, sizeof marc->unimarc_codes);
  nt_iso_free(&marc->record);
}

// Counts the bytes under the subfield mark, in lanes that a compiler can make a vector of.
static size_t count_controls(nt_span bytes, bool *is_ascii) {
  enum { LANES = 16, MOST_ROUNDS = 255 };
  size_t count = 0, at = 0;
  uint8_t all = 0;
  while (bytes.size - at >= LANES) {
    uint8_t counts[LANES] = {0}, seen[LANES] = {0};
    size_t end = at + LANES * nt_min((bytes.size - at) / LANES, MOST_ROUNDS);
    for (; at < end; at += LANES) {
#pragma GCC unroll 1
      for (size_t lane = 0; lane < LANES; lane++) {
        counts[lane] = (uint8_t)(counts[lane] + (bytes.data[at + lane] < NT_SUBFIELD_MARK));
        seen[lane] |= bytes.data[at + lane];
      }
    }
    for (size_t lane = 0; lane < LANES; lane++) {
      count += counts[lane];
      all |= seen[lane];
    }
  }
  for (; at < bytes.size; at++) {
    count += bytes.data[at] < NT_SUBFIELD_MARK;
    all |= bytes.data[at];
  }
  *is_ascii = all < 0x80;
  return count;
}

static bool has_only_terminators(const nt_marc *marc, size_t controls) {
  const nt_iso_record *record = &marc->record;
  if (marc->dialect.field_end == ISIS_END)
    return controls == 0;
  bool has_both_ends = record->bytes.data[record->bytes.size - 2] == NT_FIELD_END;
  return !record->repaired && controls == record->count + 1 + has_both_ends;
}

// A block that was read as zeros leaves every length right.
static void check_controls(const nt_iso_field *field, nt_faults *faults) {
  static const uint8_t zeros[FEWEST_ZEROS_OF_A_LOSS] = {0};
  nt_span data = field->data;
  const uint8_t *run = memmem(data.data, data.size, zeros, sizeof zeros);
  if (run)
    nt_report(faults, NT_DAMAGE, "zeroed-data", "field %.3s has %zu NULs where text should be",
              field->tag, nt_run(nt_after(data, (size_t)(run - data.data)), 0));
  if (nt_find(data, NT_FIELD_END) < data.size || nt_find(data, NT_RECORD_END) < data.size)
    nt_report(faults, NT_NOTE, "odd-field", "field %.3s holds a terminator", field->tag);
}

// Whether every field that has subfields opens with two indicators, and each has a usual code.
static bool looks_like_marc(const nt_iso_record *record) {
  bool has_subfields = false;
  for (size_t i = 0; i < record->count; i++) {
    nt_span data = record->fields[i].data;
    size_t at = nt_find(data, NT_SUBFIELD_MARK);
    if (at < data.size && at != USUAL_COUNT)
      return false;
    for (; at + 1 < data.size; at += 1 + nt_find(nt_after(data, at + 1), NT_SUBFIELD_MARK)) {
      uint8_t code = data.data[at + 1];
      if ((code < 'a' || code > 'z') && nt_digits(&code, 1) < 0)
        return false;
      has_subfields = true;
    }
  }
  return has_subfields;
}

static bool has_marks(const nt_iso_record *record) {
  return nt_find(record->bytes, NT_SUBFIELD_MARK) < record->bytes.size;
}

static size_t count_at(const nt_marc *marc, size_t at) {
  int64_t count = nt_digits(marc->leader + at, 1);
  return count < 0 ? USUAL_COUNT : (size_t)count;
}

// Longer codes look like text, and fewer indicators like text before the first mark. So only what
// the fields plainly contradict is put right.
static void settle_counts(nt_marc *marc, nt_faults *faults) {
  size_t indicators = count_at(marc, NT_MARC_INDICATORS_AT);
  size_t identifier = count_at(marc, NT_MARC_IDENTIFIER_AT);
  if (indicators != USUAL_COUNT || identifier < USUAL_COUNT) {
    bool is_marc = looks_like_marc(&marc->record);
    bool denies_marks = identifier == 0 && indicators > 0 && has_marks(&marc->record);
    if (is_marc || denies_marks) {
      indicators = is_marc ? USUAL_COUNT : indicators;
      identifier = USUAL_COUNT;
      nt_report(faults, NT_DAMAGE, "bad-leader",
                "the leader counts indicators and identifiers as %.2s, but the fields show %zu2",
                marc->leader + NT_MARC_INDICATORS_AT, indicators);
      marc->leader[NT_MARC_INDICATORS_AT] = (uint8_t)('0' + indicators);
      marc->leader[NT_MARC_IDENTIFIER_AT] = '0' + USUAL_COUNT;
      marc->record.repaired = true;
    }
  }
  marc->indicators = indicators;
  marc->code_size = identifier > 0 ? identifier - 1 : 0;
}

// Even a copy of this record will be converted, and copying reports nothing.
static void report_undecodable(nt_marc *marc, nt_faults *faults) {
  for (size_t i = 0; i < marc->record.count; i++) {
    marc->converted.size = 0;
    nt_marc_append_field(marc, &marc->record.fields[i], NT_AS_IN_RECORD, &marc->converted, faults);
  }
}

bool nt_marc_open(nt_marc *marc, nt_span bytes, nt_faults *faults) {
  bool isis = nt_find(bytes, NT_FIELD_END) == bytes.size && nt_find(bytes, ISIS_END) < bytes.size;
  marc->dialect = isis ? (nt_iso_dialect){0, ISIS_END, ISIS_END, false}
                       : (nt_iso_dialect){0, NT_FIELD_END, NT_RECORD_END, false};
  if (!nt_iso_parse(&marc->record, &marc->dialect, bytes, faults))
    return false;
  memcpy(marc->leader, bytes.data, NT_LEADER_SIZE);
  if (!nt_is_ascii(nt_slice(bytes, 0, NT_LEADER_SIZE)))
    nt_report(faults, NT_DAMAGE, "bad-leader",
              "the leader has bytes that are not ASCII; as text they are '?'");
  bool is_ascii, has_escape = false;
  if (!has_only_terminators(marc, count_controls(bytes, &is_ascii))) {
    has_escape = nt_find(bytes, NT_ESCAPE) < bytes.size || nt_find(bytes, SHIFT_OUT) < bytes.size;
    for (size_t i = 0; i < marc->record.count; i++)
      check_controls(&marc->record.fields[i], faults);
  }
  settle_counts(marc, faults);
  nt_marc_choose_charset(marc, is_ascii, has_escape, faults);
  if (marc->is_private && !marc->is_plain && !marc->defines_all)
    report_undecodable(marc, faults);
  return true;
}

void nt_marc_check_text(const nt_marc *marc, nt_faults *faults) {
  if (marc->seems_miscoded)
    nt_report(faults, NT_DAMAGE, "wrong-charset",
              "read as %s, the text has diacritics or letters where they cannot be; give its "
              "character set with --charset, such as latin1 or cp1251",
              marc->charset->name);
  nt_iso_map map = nt_iso_entry_map(marc->leader);
  size_t own_size = map.size - NT_TAG_SIZE - map.length_digits - map.start_digits;
  if (own_size && !marc->record.repaired)
    nt_report(faults, NT_NOTE, "unlisted-data",
              "each directory entry has %zu bytes of its writer's own, which only a copy keeps",
              own_size);
}

nt_span nt_marc_leader(nt_marc *marc) {
  marc->text.size = 0;
  uint8_t *leader = nt_reserve(&marc->text, NT_LEADER_SIZE);
  if (!leader)
    return NT_TEXT("");
  for (size_t i = 0; i < NT_LEADER_SIZE; i++)
    leader[i] = marc->leader[i] < 0x80 ? marc->leader[i] : '?';
  // Only MARC 21 gives the position this meaning; UNIMARC and its like end the leader in a blank.
  if (leader[NT_MARC_CODING_AT] == ' ' && leader[NT_LEADER_SIZE - 1] != ' ')
    leader[NT_MARC_CODING_AT] = 'a';
  return (nt_span){leader, NT_LEADER_SIZE};
}

void nt_marc_emit(nt_marc *marc, nt_emitter *emitter, nt_faults *faults) {
  nt_marc_check_text(marc, faults);
  emitter->open(emitter, NULL, NT_MARC_RECORD_SHAPE);
  nt_emit_text(emitter, &NT_TEXT("leader"), nt_marc_leader(marc));
  emitter->open(emitter, &NT_TEXT("fields"), NT_LIST);
  bool is_usual = emitter->marc_field && (marc->is_plain || marc->keeps_ascii) &&
                  marc->indicators == 2 && marc->code_size == 1;
  for (size_t i = 0; i < marc->record.count; i++) {
    const nt_iso_field *field = &marc->record.fields[i];
    if (!is_usual || field == marc->stale_field ||
        !emitter->marc_field(emitter, (nt_span){field->tag, NT_TAG_SIZE}, field->data))
      nt_marc_emit_field(marc, field, emitter, faults);
  }
  emitter->close(emitter, NT_LIST);
  emitter->close(emitter, NT_MARC_RECORD_SHAPE);
}
