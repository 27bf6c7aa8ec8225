// Selectors such as 245ab, 6xx and 008/35-37, straight from a record's bytes. The profile has the
// same rules for a record that a script has changed.
#include "codec/marc_field.h"

enum { ANY_CHARACTER = 'x', CODE_SIGN = '$', MOST_POSITION_DIGITS = 4 };

static bool is_digit(uint8_t byte) { return byte >= '0' && byte <= '9'; }

static bool is_alphanumeric(uint8_t byte) {
  return is_digit(byte) || (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z');
}

static bool parse_position(nt_span digits, size_t *position) {
  bool has_size = digits.size > 0 && digits.size <= MOST_POSITION_DIGITS;
  int64_t number = has_size ? nt_digits(digits.data, digits.size) : -1;
  *position = (size_t)number;
  return number >= 0;
}

static bool parse_positions(nt_span text, nt_marc_selector *selector) {
  size_t dash = nt_find(text, '-');
  nt_span last = dash < text.size ? nt_after(text, dash + 1) : text;
  selector->has_positions = true;
  return parse_position(nt_slice(text, 0, dash), &selector->first) &&
         parse_position(last, &selector->last) && selector->first <= selector->last;
}

// A capital X is a wildcard too, unless it is beside other letters.
static void parse_tag(nt_span name, nt_marc_selector *selector) {
  bool has_letters = false;
  for (size_t i = 0; i < NT_TAG_SIZE; i++)
    has_letters |= !is_digit(name.data[i]) && name.data[i] != 'X' && name.data[i] != ANY_CHARACTER;
  for (size_t i = 0; i < NT_TAG_SIZE; i++)
    selector->tag[i] = name.data[i] == 'X' && !has_letters ? ANY_CHARACTER : name.data[i];
}

bool nt_marc_parse_selector(nt_span text, nt_marc_selector *selector) {
  nt_span name = nt_slice(text, 0, nt_find(text, '/'));
  if (name.size < NT_TAG_SIZE)
    return false;
  for (size_t i = 0; i < name.size; i++)
    if (!is_alphanumeric(name.data[i]) && (i < NT_TAG_SIZE || name.data[i] != CODE_SIGN))
      return false;
  *selector = (nt_marc_selector){.is_leader = nt_equal(name, NT_TEXT("leader")),
                                 .codes = nt_after(name, NT_TAG_SIZE)};
  parse_tag(name, selector);
  for (size_t i = 0; i < selector->codes.size; i++)
    selector->code_bytes += selector->codes.data[i] != CODE_SIGN;
  return name.size == text.size || parse_positions(nt_after(text, name.size + 1), selector);
}

static bool has_tag(const nt_marc_selector *selector, const uint8_t *tag) {
  for (size_t i = 0; i < NT_TAG_SIZE; i++)
    if (selector->tag[i] != tag[i] && selector->tag[i] != ANY_CHARACTER)
      return false;
  return true;
}

static bool has_code(const nt_marc_selector *selector, size_t code_size, nt_span code) {
  if (selector->code_bytes == 0)
    return true;
  for (size_t at = 0; code_size > 0 && at + code_size <= selector->codes.size;) {
    if (selector->codes.data[at] == CODE_SIGN)
      at++;
    else if (nt_equal(nt_slice(selector->codes, at, code_size), code))
      return true;
    else
      at += code_size;
  }
  return false;
}

typedef struct {
  const nt_marc_selector *selector;
  nt_span separator;
  nt_buffer *out;
  size_t count;
  size_t before, start; // of the latest text: with its separator, and without
} selection;

static void begin_text(selection *found) {
  found->before = found->out->size;
  if (found->count++ > 0)
    nt_append(found->out, found->separator);
  found->start = found->out->size;
}

// Where a character starts, or the size of a text that has too few.
static size_t offset_of(nt_span text, size_t position) {
  uint32_t character;
  size_t at = 0;
  for (; position > 0 && at < text.size; position--)
    at += nt_max(1, nt_utf8_read(nt_after(text, at), &character));
  return at;
}

// Cuts the text down to the selector's positions, and drops one that does not reach them.
static void end_text(selection *found) {
  if (!found->selector->has_positions)
    return;
  nt_span text = nt_after(nt_contents(found->out), found->start);
  size_t first = offset_of(text, found->selector->first);
  size_t end = offset_of(text, found->selector->last + 1);
  if (first == end) {
    found->out->size = found->before;
    found->count--;
    return;
  }
  memmove(found->out->data + found->start, text.data + first, end - first);
  found->out->size = found->start + end - first;
}

static void add_text(selection *found, nt_span text) {
  begin_text(found);
  nt_append(found->out, text);
  end_text(found);
}

// One code gives each of its subfields. Otherwise a field's subfields make one text.
static void select_subfields(selection *found, field_reader *reader, nt_span rest) {
  nt_marc *marc = reader->marc;
  size_t code_bytes = found->selector->code_bytes, joined = 0;
  bool is_one_code = code_bytes > 0 && code_bytes == marc->code_size;
  while (rest.size) {
    nt_span code, bytes = next_subfield(marc, &rest, &code);
    if (!has_code(found->selector, marc->code_size, code))
      continue;
    if (is_one_code) {
      add_text(found, decode(reader, bytes, &marc->text));
      continue;
    }
    if (joined++ == 0)
      begin_text(found);
    else
      nt_append_byte(found->out, ' ');
    nt_append(found->out, decode(reader, bytes, &marc->text));
  }
  if (joined > 0)
    end_text(found);
  else if (code_bytes == 0)
    add_text(found, NT_TEXT(""));
}

static void select_field(selection *found, nt_marc *marc, const nt_iso_field *field,
                         nt_faults *faults) {
  field_reader reader = {marc, {field->tag, NT_TAG_SIZE}, {0}};
  nt_span data = data_of(marc, field);
  size_t start = subfields_start(marc, field->tag, data);
  if (start != SIZE_MAX)
    select_subfields(found, &reader, nt_after(data, start));
  else if (found->selector->code_bytes == 0)
    add_text(found, decode(&reader, data, &marc->text));
  finish_field(&reader, faults);
}

size_t nt_marc_select(nt_marc *marc, const nt_marc_selector *selector, nt_span separator,
                      nt_buffer *out, nt_faults *faults) {
  selection found = {.selector = selector, .separator = separator, .out = out};
  if (selector->is_leader) {
    add_text(&found, nt_marc_leader(marc));
    return found.count;
  }
  for (size_t i = 0; i < marc->record.count; i++)
    if (has_tag(selector, marc->record.fields[i].tag))
      select_field(&found, marc, &marc->record.fields[i], faults);
  return found.count;
}
