#include "output/outline.h"

typedef enum { SCALAR, LIST, OBJECT } node_kind;

typedef struct {
  node_kind kind;
  size_t end; // the number of the node after its last member
  size_t key_start, key_size;
  nt_value value; // its text follows the key
} node;

enum { MOST_POSITION_DIGITS = 9 };

static size_t node_count(const nt_outline *outline) { return outline->nodes.size / sizeof(node); }

static node *node_at(const nt_outline *outline, size_t number) {
  return (node *)(void *)outline->nodes.data + number;
}

static bool has_text(const nt_value *value) {
  return value->kind == NT_TEXT_VALUE || value->kind == NT_DECIMAL_VALUE;
}

static void add_node(nt_outline *outline, const nt_span *key, node added) {
  added.end = node_count(outline) + 1;
  added.key_start = outline->text.size;
  if (key) {
    added.key_size = key->size;
    nt_append(&outline->text, *key);
  }
  nt_append(&outline->nodes, (nt_span){(const uint8_t *)&added, sizeof added});
}

void nt_outline_clear(nt_outline *outline) {
  outline->nodes.size = outline->text.size = outline->depth = 0;
}

void nt_outline_open(nt_outline *outline, const nt_span *key, bool is_list) {
  outline->open[outline->depth++] = node_count(outline);
  add_node(outline, key, (node){.kind = is_list ? LIST : OBJECT});
}

void nt_outline_close(nt_outline *outline) {
  size_t number = outline->open[--outline->depth];
  if (!nt_outline_has_failed(outline))
    node_at(outline, number)->end = node_count(outline);
}

void nt_outline_add(nt_outline *outline, const nt_span *key, const nt_value *value) {
  add_node(outline, key, (node){.kind = SCALAR, .value = *value});
  if (has_text(value))
    nt_append(&outline->text, value->text);
}

void nt_outline_free(nt_outline *outline) {
  nt_buffer_free(&outline->nodes);
  nt_buffer_free(&outline->text);
}

typedef struct {
  const nt_outline *outline;
  nt_emitter *emitter;
  nt_buffer *out;
  bool has_found;
  size_t number_size; // of the latest number that was appended
} joiner;

// Where a node stands in its cell, which decides the punctuation between its members.
typedef enum { WHOLE_CELL, ITEM, ITEM_OF_ITEM, MEMBER } standing;

static void join_node(joiner *j, size_t number, const nt_span *name, standing where);

static void join_scalar(joiner *j, const node *scalar) {
  nt_value value = scalar->value;
  size_t start = j->out->size;
  if (has_text(&value))
    value.text.data = nt_contents(&j->outline->text).data + scalar->key_start + scalar->key_size;
  if (value.kind != NT_NULL_VALUE)
    nt_append_scalar(j->emitter, j->out, &value);
  if (value.kind != NT_TEXT_VALUE && j->out->size > start)
    j->number_size = j->out->size - start;
}

static nt_span separator(standing where) {
  return where == WHOLE_CELL ? NT_BETWEEN_ITEMS : NT_TEXT(", ");
}

// An empty item keeps its place, so that two columns from one list can be read side by side.
static void join_items(joiner *j, size_t list, const nt_span *name, standing where) {
  size_t start = j->out->size, filled = start;
  if (where == ITEM_OF_ITEM)
    nt_append_byte(j->out, '(');
  for (size_t item = list + 1; item < node_at(j->outline, list)->end;
       item = node_at(j->outline, item)->end) {
    if (item > list + 1)
      nt_append(j->out, separator(where));
    size_t before = j->out->size;
    join_node(j, item, name, where == WHOLE_CELL ? ITEM : ITEM_OF_ITEM);
    if (j->out->size > before)
      filled = j->out->size;
  }
  j->out->size = filled;
  if (where == ITEM_OF_ITEM && filled > start)
    nt_append_byte(j->out, ')');
}

// In a list, an object's first value names it and the rest go in brackets: Doe (Example Univ.).
static void join_members(joiner *j, size_t object, standing where) {
  bool has_brackets = where == ITEM || where == ITEM_OF_ITEM;
  size_t count = 0;
  for (size_t member = object + 1; member < node_at(j->outline, object)->end;
       member = node_at(j->outline, member)->end) {
    size_t filled = j->out->size;
    if (count > 0)
      nt_append(j->out, has_brackets && count == 1 ? NT_TEXT(" (") : separator(where));
    size_t before = j->out->size;
    join_node(j, member, NULL, MEMBER);
    if (j->out->size > before)
      count++;
    else
      j->out->size = filled;
  }
  if (has_brackets && count > 1)
    nt_append_byte(j->out, ')');
}

// Goes on with what the name has after its first `size` bytes.
static void follow(joiner *j, size_t number, nt_span name, size_t size, standing where) {
  nt_span rest = nt_after(name, nt_min(size + 1, name.size));
  join_node(j, number, size == name.size ? NULL : &rest, where);
}

// A key may itself have dots.
static void find_member(joiner *j, size_t object, nt_span name, standing where) {
  size_t start = j->out->size;
  for (size_t member = object + 1;
       member < node_at(j->outline, object)->end && j->out->size == start;
       member = node_at(j->outline, member)->end) {
    const node *found = node_at(j->outline, member);
    nt_span key = nt_slice(nt_contents(&j->outline->text), found->key_start, found->key_size);
    bool ends_with_key = name.size == key.size;
    bool has_dot_after = name.size > key.size && name.data[key.size] == '.';
    if ((ends_with_key || has_dot_after) && nt_starts_with(name, key))
      follow(j, member, name, key.size, where);
  }
}

int64_t nt_opening_position(nt_span name) {
  size_t size = nt_find(name, '.');
  bool may_be_position = size > 0 && size <= MOST_POSITION_DIGITS && name.data[0] != '0';
  return may_be_position ? nt_digits(name.data, size) : -1;
}

static void find_item(joiner *j, size_t list, nt_span name, standing where) {
  int64_t position = nt_opening_position(name);
  if (position < 0) {
    join_items(j, list, &name, where);
    return;
  }
  size_t item = list + 1, end = node_at(j->outline, list)->end;
  for (; position > 1 && item < end; position--)
    item = node_at(j->outline, item)->end;
  if (item < end)
    follow(j, item, name, nt_find(name, '.'), where);
}

static void join_node(joiner *j, size_t number, const nt_span *name, standing where) {
  const node *each = node_at(j->outline, number);
  if (name) {
    if (each->kind == LIST)
      find_item(j, number, *name, where);
    else if (each->kind == OBJECT)
      find_member(j, number, *name, where);
    return;
  }
  j->has_found = true;
  if (each->kind == LIST)
    join_items(j, number, NULL, where);
  else if (each->kind == OBJECT)
    join_members(j, number, where);
  else
    join_scalar(j, each);
}

nt_joined nt_outline_join(const nt_outline *outline, const nt_span *name, nt_emitter *emitter,
                          nt_buffer *out) {
  joiner j = {.outline = outline, .emitter = emitter, .out = out};
  size_t start = out->size;
  if (!nt_outline_has_failed(outline))
    join_node(&j, 0, name, WHOLE_CELL);
  if (!j.has_found)
    return NT_NOTHING_JOINED;
  return j.number_size == out->size - start ? NT_ONE_NUMBER_JOINED : NT_TEXT_JOINED;
}
