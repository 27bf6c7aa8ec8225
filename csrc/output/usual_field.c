// The usual MARC field as JSON or XML in one pass, in place of several events for each subfield.
#include "base/utf8.h"
#include "output/marcxml.h"
#include "output/marcxml_schema.h"

enum { INDICATORS = 2, WORD = 8, MOST_FOR_A_BYTE = 20, MOST_FOR_A_FIELD = 100 };

// What is written around the parts of a field.
typedef struct {
  bool is_xml;
  nt_span before_tag, before_first, before_second, after_second;
  nt_span before_code, before_text, after_text;
} punctuation;

static inline bool is_plain(uint8_t byte, bool is_xml) {
  bool is_markup = is_xml ? byte == '<' || byte == '>' || byte == '&' : byte == '\\';
  return byte >= ' ' && byte < 0x7F && byte != '"' && !is_markup;
}

static inline uint64_t equal_to(uint64_t word, uint8_t byte) {
  return (word ^ NT_EACH_BYTE(byte)) - NT_EACH_BYTE(1);
}

// The lowest bit that is set lies in the first byte that is not plain.
static inline uint64_t special_bytes(uint64_t word, bool is_xml) {
  uint64_t found =
      (word - NT_EACH_BYTE(' ')) | word | (word + NT_EACH_BYTE(1)) | equal_to(word, '"');
  if (is_xml)
    found |= equal_to(word, '<') | equal_to(word, '>') | equal_to(word, '&');
  else
    found |= equal_to(word, '\\');
  return found & NT_EACH_BYTE(0x80);
}

static inline uint64_t first_byte_lowest(const uint8_t *bytes) {
  uint64_t word = nt_load_word(bytes);
  return __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? __builtin_bswap64(word) : word;
}

// Copies as far as the first byte that is not plain. It may write a word past that.
static inline size_t copy_plain(nt_span text, uint8_t *out, bool is_xml) {
  size_t at = 0;
  for (; at + WORD <= text.size; at += WORD) {
    memcpy(out + at, text.data + at, WORD);
    uint64_t special = special_bytes(first_byte_lowest(text.data + at), is_xml);
    if (special)
      return at + (size_t)__builtin_ctzll(special) / WORD;
  }
  for (; at < text.size && is_plain(text.data[at], is_xml); at++)
    out[at] = text.data[at];
  return at;
}

static inline uint8_t *put(uint8_t *end, nt_span text) {
  memcpy(end, text.data, text.size);
  return end + text.size;
}

// NULL unless every byte is plain, or the mark of a subfield with a small letter or digit for its
// code.
__attribute__((always_inline)) static inline uint8_t *put_field(uint8_t *end, nt_span tag,
                                                                nt_span data, punctuation style) {
  end = put(put(end, style.before_tag), nt_slice(tag, 0, NT_TAG_SIZE));
  end = put(put(end, style.before_first), nt_slice(data, 0, 1));
  end = put(put(end, style.before_second), nt_slice(data, 1, 1));
  end = put(end, style.after_second);
  for (nt_span rest = nt_after(data, INDICATORS); rest.size;) {
    if (rest.size < 2 || rest.data[0] != NT_SUBFIELD_MARK || !nt_is_small_or_digit(rest.data[1]))
      return NULL;
    end = put(put(end, style.before_code), nt_slice(rest, 1, 1));
    end = put(end, style.before_text);
    size_t size = copy_plain(nt_after(rest, 2), end, style.is_xml);
    end = put(end + size, style.after_text);
    rest = nt_after(rest, 2 + size);
  }
  return end;
}

// Where the field can go, if it opens as usual.
static inline uint8_t *room_for(nt_emitter *emitter, nt_span tag, nt_span data) {
  bool is_usual = data.size > INDICATORS && nt_is_data_tag(tag) &&
                  nt_is_indicator(nt_slice(data, 0, 1)) && nt_is_indicator(nt_slice(data, 1, 1));
  return is_usual ? nt_reserve(emitter->out, MOST_FOR_A_BYTE * data.size + MOST_FOR_A_FIELD) : NULL;
}

bool nt_json_marc_field(nt_emitter *json, nt_span tag, nt_span data) {
  punctuation style = {.before_tag = NT_TEXT("{\""),
                       .before_first = NT_TEXT("\":{\"ind1\":\""),
                       .before_second = NT_TEXT("\",\"ind2\":\""),
                       .after_second = NT_TEXT("\",\"subfields\":["),
                       .before_code = NT_TEXT("{\""),
                       .before_text = NT_TEXT("\":\""),
                       .after_text = NT_TEXT("\"},")};
  uint8_t *end = room_for(json, tag, data);
  if (!end)
    return false;
  *end = ',';
  end = put_field(end + json->after_item, tag, data, style);
  if (!end)
    return false;
  end = put(end - 1, NT_TEXT("]}}")); // over the last comma
  json->out->size = (size_t)(end - json->out->data);
  json->after_item = true;
  return true;
}

bool nt_xml_marc_field(nt_emitter *xml, nt_span tag, nt_span data) {
  punctuation style = {.is_xml = true,
                       .before_tag = NT_TEXT("  <datafield tag=\""),
                       .before_first = NT_TEXT("\" ind1=\""),
                       .before_second = NT_TEXT("\" ind2=\""),
                       .after_second = NT_TEXT("\">\n"),
                       .before_code = NT_TEXT("    <subfield code=\""),
                       .before_text = NT_TEXT("\">"),
                       .after_text = NT_TEXT("</subfield>\n")};
  uint8_t *end = room_for(xml, tag, data);
  end = end ? put_field(end, tag, data, style) : NULL;
  if (!end)
    return false;
  end = put(end, NT_TEXT("  </datafield>\n"));
  xml->out->size = (size_t)(end - xml->out->data);
  nt_open_xml_record(xml)->has_data_field = true;
  return true;
}
