// MARCXML. The depth of an event in MARC-in-JSON says which element it belongs to.
#include "base/utf8.h"
#include "output/emitter.h"

enum { IN_RECORD = 1, IN_FIELD = 3, IN_DATA_FIELD = 4, IN_SUBFIELD = 6 };

// 0xEF opens U+FFFE and U+FFFF, which XML forbids.
static size_t plain_prefix(nt_span text) {
  size_t at = 0;
  for (; at + 8 <= text.size; at += 8) {
    uint64_t word = nt_load_word(text.data + at);
    if (nt_has_byte_under(word, ' ') | nt_has_byte(word | NT_EACH_BYTE(2), '>') |
        nt_has_byte(word | NT_EACH_BYTE(4), '&') | nt_has_byte(word, 0xEF))
      break;
  }
  for (; at < text.size; at++) {
    uint8_t byte = text.data[at];
    if (byte < ' ' || byte == '<' || byte == '>' || byte == '&' || byte == '"' || byte == 0xEF)
      break;
  }
  return at;
}

static const char *entity(uint32_t code) {
  static const char characters[] = "<>&\"\t\n\r";
  static const char *const entities[] = {"&lt;", "&gt;",  "&amp;", "&quot;",
                                         "&#9;", "&#10;", "&#13;"};
  const char *found = code && code < 0x80 ? strchr(characters, (int)code) : NULL;
  return found ? entities[found - characters] : NULL;
}

static void append_escaped(nt_emitter *xml, nt_span text) {
  for (;;) {
    size_t plain = plain_prefix(text);
    nt_append(xml->out, nt_slice(text, 0, plain));
    if (plain == text.size)
      return;
    uint32_t code = 0;
    text = nt_after(text, plain);
    text = nt_after(text, nt_max(1, nt_utf8_read(text, &code)));
    if (entity(code)) {
      nt_append(xml->out, nt_string(entity(code)));
    } else if (code < ' ' || code == 0xFFFE || code == 0xFFFF) {
      nt_append_utf8(xml->out, NT_REPLACEMENT);
      nt_report(xml->faults, NT_DAMAGE, "unwritable-character",
                "XML cannot hold U+%04X, which became U+FFFD; jsonl and marc can", code);
    } else {
      nt_append_utf8(xml->out, code);
    }
  }
}

static inline void append_between(nt_emitter *xml, nt_span before, nt_span text, nt_span after) {
  nt_append(xml->out, before);
  append_escaped(xml, text);
  nt_append(xml->out, after);
}

static void open_xml(nt_emitter *xml, const nt_span *key, int shape) {
  (void)shape;
  if (xml->depth == 0)
    nt_append(xml->out, NT_TEXT("<record>\n"));
  else if (xml->depth == IN_FIELD && key)
    append_between(xml, NT_TEXT("  <datafield tag=\""), *key, NT_TEXT("\""));
  else if (xml->depth == IN_DATA_FIELD)
    nt_append(xml->out, NT_TEXT(">\n"));
  xml->depth++;
}

static void close_xml(nt_emitter *xml, int shape) {
  (void)shape;
  xml->depth--;
  if (xml->depth == 0)
    nt_append(xml->out, NT_TEXT("</record>\n"));
  else if (xml->depth == IN_FIELD)
    nt_append(xml->out, NT_TEXT("  </datafield>\n"));
}

static void value_xml(nt_emitter *xml, const nt_span *key, const nt_value *value) {
  if (!key || value->kind != NT_TEXT_VALUE) {
    nt_fail(&xml->error, "a MARC record holds only text");
  } else if (xml->depth == IN_SUBFIELD) {
    append_between(xml, NT_TEXT("    <subfield code=\""), *key, NT_TEXT("\">"));
    append_between(xml, NT_TEXT(""), value->text, NT_TEXT("</subfield>\n"));
  } else if (xml->depth == IN_DATA_FIELD) {
    append_between(xml, NT_TEXT(" "), *key, NT_TEXT("=\""));
    append_between(xml, NT_TEXT(""), value->text, NT_TEXT("\""));
  } else if (xml->depth == IN_FIELD) {
    append_between(xml, NT_TEXT("  <controlfield tag=\""), *key, NT_TEXT("\">"));
    append_between(xml, NT_TEXT(""), value->text, NT_TEXT("</controlfield>\n"));
  } else if (xml->depth == IN_RECORD) {
    append_between(xml, NT_TEXT("  <leader>"), value->text, NT_TEXT("</leader>\n"));
  }
}

void nt_marcxml_init(nt_emitter *emitter, nt_buffer *out) {
  *emitter = (nt_emitter){.open = open_xml, .close = close_xml, .value = value_xml, .out = out};
  nt_append(out, NT_TEXT("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<collection "
                         "xmlns=\"http://www.loc.gov/MARC21/slim\">\n"));
}

void nt_marcxml_finish(nt_emitter *emitter) { nt_append(emitter->out, NT_TEXT("</collection>\n")); }
