#include "output/recording.h"

enum { OPENS = NT_NULL_VALUE + 1, CLOSES, RESHAPES };

// A value's text follows its event.
typedef struct {
  const uint8_t *key; // NULL if there is none
  uint32_t key_size, kind;
  int64_t number; // a value's bits or the size of its text, or a shape
} event;

static bool has_text(uint32_t kind) { return kind == NT_TEXT_VALUE || kind == NT_DECIMAL_VALUE; }

// Texts are filled out to whole words, so that every event is aligned and can be used where it
// lies.
static inline size_t in_whole_words(size_t size) { return (size + 7) & ~(size_t)7; }

static inline void record(nt_emitter *recorder, const nt_span *key, uint32_t kind, int64_t number,
                          nt_span text) {
  size_t size = sizeof(event) + in_whole_words(text.size);
  event *next = (event *)(void *)nt_reserve(recorder->out, size);
  if (!next)
    return;
  recorder->out->size += size;
  next->key = key ? key->data : NULL;
  next->key_size = key ? (uint32_t)key->size : 0;
  next->kind = kind;
  next->number = number;
  if (text.size)
    memcpy(next + 1, text.data, text.size);
}

static void record_open(nt_emitter *recorder, const nt_span *key, int shape) {
  record(recorder, key, OPENS, shape, (nt_span){0});
}

static void record_close(nt_emitter *recorder, int shape) {
  record(recorder, NULL, CLOSES, shape, (nt_span){0});
}

static void record_reshape(nt_emitter *recorder, int shape) {
  record(recorder, NULL, RESHAPES, shape, (nt_span){0});
}

static void record_value(nt_emitter *recorder, const nt_span *key, const nt_value *value) {
  if (has_text(value->kind))
    record(recorder, key, value->kind, (int64_t)value->text.size, value->text);
  else
    record(recorder, key, value->kind, value->integer, (nt_span){0});
}

void nt_recorder_init(nt_emitter *recorder, nt_buffer *out) {
  *recorder = (nt_emitter){.open = record_open,
                           .close = record_close,
                           .value = record_value,
                           .reshape = record_reshape,
                           .out = out};
}

static inline const event *take_event(nt_span *events, nt_value *value) {
  const event *next = (const event *)(const void *)events->data;
  *events = nt_after(*events, sizeof *next);
  value->kind = next->kind < OPENS ? (nt_value_kind)next->kind : NT_NULL_VALUE;
  if (has_text(next->kind)) {
    value->text = nt_slice(*events, 0, (size_t)next->number);
    *events = nt_after(*events, in_whole_words(value->text.size));
  } else {
    value->integer = next->number;
  }
  return next;
}

void nt_replay(nt_span events, nt_emitter *emitter) {
  while (events.size) {
    nt_value value;
    const event *next = take_event(&events, &value);
    nt_span name = {next->key, next->key_size};
    const nt_span *key = next->key ? &name : NULL;
    if (next->kind < OPENS)
      emitter->value(emitter, key, &value);
    else if (next->kind == OPENS)
      emitter->open(emitter, key, (int)next->number);
    else if (next->kind == CLOSES)
      emitter->close(emitter, (int)next->number);
    else if (emitter->reshape)
      emitter->reshape(emitter, (int)next->number);
  }
}

void nt_replay_as(const nt_span *key, nt_span events, nt_emitter *emitter) {
  nt_value unused;
  emitter->open(emitter, key, (int)take_event(&events, &unused)->number);
  nt_replay(events, emitter);
}

void nt_replay_members(nt_span events, nt_emitter *emitter) {
  nt_value unused;
  emitter->reshape(emitter, (int)take_event(&events, &unused)->number);
  nt_replay(nt_slice(events, 0, events.size - sizeof(event)), emitter);
}

nt_member_kind nt_find_member(nt_span events, nt_span key, nt_value *value) {
  for (int depth = 0; events.size;) {
    const event *next = take_event(&events, value);
    if (depth == 1 && next->key && nt_equal((nt_span){next->key, next->key_size}, key))
      return next->kind == OPENS ? NT_COMPOUND_MEMBER : NT_SCALAR_MEMBER;
    depth += (next->kind == OPENS) - (next->kind == CLOSES);
  }
  return NT_NO_MEMBER;
}
