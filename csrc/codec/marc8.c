#include "codec/marc8.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/utf8.h"

// A set is named by the last byte of the escape sequence that selects it.
enum { ESCAPE = 0x1B, BASIC_LATIN = 'B', ANSEL = 'E', EACC = '1', COMBINING = 1 << 24 };

// Pairs of (set << 24 | code without its top bits) and (code point | COMBINING), in order.
static const uint32_t table[][2] = {
#include "codec/marc8_table.inc"
};

typedef struct {
  nt_span rest;
  nt_buffer *out;
  nt_undecodable *bad;
  uint8_t sets[2];
  uint32_t marks[32]; // diacritics waiting for their letter
  size_t mark_count;
} decoder;

static int by_key(const void *left, const void *right) {
  uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
  return (a > b) - (a < b);
}

static const uint32_t *look_up(uint8_t set, uint64_t code) {
  uint32_t key = (uint32_t)set << 24 | (uint32_t)(code & 0x7F7F7F);
  const uint32_t *pair = bsearch(&key, table, NT_COUNT(table), sizeof table[0], by_key);
  return pair ? pair + 1 : NULL;
}

static void flush_marks(decoder *d) {
  for (size_t i = 0; i < d->mark_count; i++)
    nt_append_utf8(d->out, d->marks[i]);
  d->mark_count = 0;
}

static void put(decoder *d, uint32_t entry, size_t size) {
  uint32_t code = entry & ~(uint32_t)COMBINING;
  d->rest = nt_after(d->rest, size);
  if (!(entry & COMBINING)) {
    nt_append_utf8(d->out, code);
    flush_marks(d);
  } else if (code) { // the second half of a double diacritic adds nothing to the first
    if (d->mark_count == NT_COUNT(d->marks))
      flush_marks(d);
    d->marks[d->mark_count++] = code;
  }
}

static void reject(decoder *d, size_t size) {
  nt_mark_undecodable(d->bad, nt_slice(d->rest, 0, size), d->out);
  d->rest = nt_after(d->rest, size);
}

static bool is_in(uint8_t byte, const char *choices) { return byte && strchr(choices, byte); }

static void shift(decoder *d) {
  uint8_t bytes[6] = {0};
  memcpy(bytes, d->rest.data, nt_min(d->rest.size, 5));
  if (is_in(bytes[1], "gbps")) {
    d->sets[0] = bytes[1] == 's' ? BASIC_LATIN : bytes[1];
    d->rest = nt_after(d->rest, 2);
    return;
  }
  size_t at = bytes[1] == '$' ? 2 : 1;
  bool upper = is_in(bytes[at], ")-");
  at += upper || is_in(bytes[at], "(,");
  bool introduced = at > 1;
  at += bytes[at] == '!';
  if (introduced && is_in(bytes[at], "1234BENQSgbp")) {
    d->sets[upper] = bytes[at];
    d->rest = nt_after(d->rest, at + 1);
  } else {
    reject(d, introduced ? nt_min(at + 1, d->rest.size) : 1);
  }
}

// &#xXXXX; stands for a character that MARC-8 lacks.
static bool put_reference(decoder *d) {
  if (!nt_starts_with(d->rest, NT_TEXT("&#x")))
    return false;
  uint32_t code = 0;
  size_t at = 3;
  for (; at < d->rest.size && at < 9 && nt_hex_digit(d->rest.data[at]) >= 0; at++)
    code = code << 4 | (uint32_t)nt_hex_digit(d->rest.data[at]);
  if (at < 5 || at == d->rest.size || d->rest.data[at] != ';' || !nt_is_scalar(code))
    return false;
  put(d, code, at + 1);
  return true;
}

static void put_graphic(decoder *d) {
  uint8_t byte = d->rest.data[0], set = d->sets[byte >> 7];
  if (byte >= 0x80 && byte <= 0xA0)
    set = ANSEL; // its four control codes hold under any shift
  size_t size = set == EACC ? nt_min(3, d->rest.size) : 1;
  // A short character must not swallow the escape that follows it.
  size = nt_find(nt_slice(d->rest, 0, size), ESCAPE);
  const uint32_t *entry = look_up(set, nt_big_endian(d->rest.data, size));
  if (entry)
    put(d, *entry, size);
  else
    reject(d, size);
}

static size_t plain_prefix(nt_span bytes) {
  size_t size = 0;
  while (size < bytes.size && bytes.data[size] < 0x80 && bytes.data[size] != ESCAPE &&
         bytes.data[size] != '&')
    size++;
  return size;
}

void nt_decode_marc8(nt_span bytes, nt_buffer *out, nt_undecodable *bad) {
  decoder d = {bytes, out, bad, {BASIC_LATIN, ANSEL}, {0}, 0};
  while (d.rest.size) {
    uint8_t byte = d.rest.data[0];
    bool latin = d.sets[0] == BASIC_LATIN;
    size_t plain = latin && d.mark_count == 0 ? plain_prefix(d.rest) : 0;
    if (plain) {
      nt_append(out, nt_slice(d.rest, 0, plain));
      d.rest = nt_after(d.rest, plain);
    } else if (byte == ESCAPE) {
      shift(&d);
    } else if (byte > ' ' && (byte >= 0x80 || !latin)) {
      put_graphic(&d);
    } else if (!latin || !put_reference(&d)) {
      put(&d, byte, 1);
    }
  }
  flush_marks(&d);
}

size_t nt_encode_marc8(nt_span text, nt_buffer *out) {
  size_t done = 0;
  uint32_t code = 0;
  for (size_t size; (size = nt_utf8_read(nt_after(text, done), &code)); done += size) {
    char reference[16];
    if (code < 0x80 && code != ESCAPE && !nt_starts_with(nt_after(text, done), NT_TEXT("&#x"))) {
      nt_append_byte(out, (uint8_t)code);
    } else {
      (void)snprintf(reference, sizeof reference, "&#x%04X;", code);
      nt_append(out, nt_string(reference));
    }
  }
  return done;
}
