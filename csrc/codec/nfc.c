#include "codec/nfc.h"

#include <stdlib.h>
#include <utf8proc.h>

#include "base/utf8.h"

// No character under this has another form, or joins the one before it.
enum { FIRST_MARK = 0x300 };
// Putting marks in order takes quadratic time. No language has nearly so many on one letter.
enum { MOST_MARKS = 255 };
// utf8proc 2.8 takes this vowel for "no final consonant", and drops it after a Korean syllable.
enum { LOST_VOWEL = 0x11A7 };

static bool is_mark(uint32_t code) {
  const utf8proc_property_t *property = utf8proc_get_property((utf8proc_int32_t)code);
  return property->combining_class > 0 || property->category == UTF8PROC_CATEGORY_MN;
}

// How much of the text to normalise at once, and whether that could change it.
static size_t piece_size(nt_span text, bool *may_change) {
  size_t at = 0, marks = 0;
  uint32_t code;
  for (size_t size; at < text.size; at += size) {
    size = nt_utf8_read(nt_after(text, at), &code);
    if (size == 0) {
      *may_change = false;
      return text.size;
    }
    marks = code >= FIRST_MARK && is_mark(code) ? marks + 1 : 0;
    if (marks > MOST_MARKS || (code == LOST_VOWEL && at > 0))
      break;
    *may_change |= code >= FIRST_MARK;
  }
  return at;
}

static void append_normalised(nt_buffer *out, nt_span piece) {
  utf8proc_uint8_t *result = NULL;
  utf8proc_ssize_t size = utf8proc_map(piece.data, (utf8proc_ssize_t)piece.size, &result,
                                       UTF8PROC_STABLE | UTF8PROC_COMPOSE);
  if (size < 0)
    out->failed = true;
  else
    nt_append(out, (nt_span){result, (size_t)size});
  free(result);
}

void nt_append_nfc(nt_buffer *out, nt_span text) {
  while (text.size) {
    bool may_change = false;
    nt_span piece = nt_slice(text, 0, piece_size(text, &may_change));
    if (may_change)
      append_normalised(out, piece);
    else
      nt_append(out, piece);
    text = nt_after(text, piece.size);
  }
}
