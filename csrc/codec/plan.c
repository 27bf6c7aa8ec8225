// Walks a compiled layout over a record.
#include "codec/plan.h"

typedef struct {
  uint8_t text[64];
  size_t size;
} memory;

typedef struct {
  nt_plan_runner *runner;
  const nt_field *fields;
  nt_span record;
  size_t at; // in bits; it runs on past a short record, to tell how long it should have been
  nt_emitter *emitter;
  nt_faults *faults;
  bool fills_a_record; // one of the layout's several records is just this long
  bool lost;           // the layout cannot be followed any further
} walk;

static void walk_members(walk *w, const nt_field *group);

static memory *memory_of(const walk *w, size_t index) {
  return (memory *)(void *)w->runner->remembered.data + index;
}

static nt_span recall(const walk *w, size_t index) {
  return (nt_span){memory_of(w, index)->text, memory_of(w, index)->size};
}

static void remember(const walk *w, const nt_field *field, const nt_value *value) {
  memory *slot = memory_of(w, (size_t)(field - w->fields));
  nt_buffer *spelling = &w->runner->codes;
  spelling->size = 0;
  if (value->kind != NT_NULL_VALUE)
    nt_append_scalar(w->emitter, spelling, value);
  slot->size = nt_min(spelling->size, sizeof slot->text);
  memcpy(slot->text, nt_contents(spelling).data, slot->size);
}

static void walk_one(walk *w, const nt_field *field, const nt_span *key) {
  if (field->type == NT_GROUP) {
    int shape = (int)(field - w->fields) + 1;
    w->emitter->open(w->emitter, key, shape);
    walk_members(w, field);
    w->emitter->close(w->emitter, shape);
    return;
  }
  nt_value value = {.kind = NT_NULL_VALUE};
  if (w->at + field->bits <= 8 * w->record.size)
    value = nt_read_field(w->runner, field, w->record, w->at, w->faults);
  w->at += field->bits;
  if (field->is_referred_to)
    remember(w, field, &value);
  w->emitter->value(w->emitter, key, &value);
}

static size_t stated_count(walk *w, const nt_field *field) {
  nt_span text = recall(w, field->refers);
  int64_t count = text.size && text.size < 18 ? nt_digits(text.data, text.size) : -1;
  if (count >= 0 && (size_t)count <= field->times)
    return (size_t)count;
  nt_span counter = w->fields[field->refers].name;
  if (w->at <= 8 * w->record.size) {
    w->lost = true;
    nt_report(w->faults, NT_DAMAGE, "bad-count",
              "field %.*s is '%.*s', not a count from 0 to %zu; the rest is kept as _rest",
              (int)counter.size, counter.data, (int)text.size, text.data, field->times);
  }
  return 0;
}

static void walk_repeats(walk *w, const nt_field *field) {
  size_t count = field->repeat == NT_BY_FIELD ? stated_count(w, field) : field->times,
         end = 8 * w->record.size;
  if (field->repeat == NT_TO_THE_END)
    count = w->at < end ? (end - w->at) / field->bits : 0;
  if (field->type == NT_SKIP) {
    w->at += count * field->bits;
    return;
  }
  size_t done = 0;
  w->emitter->open(w->emitter, field == w->fields ? NULL : &field->name, NT_LIST);
  for (; done < count && w->at + field->bits <= end && !w->lost; done++)
    walk_one(w, field, NULL);
  w->emitter->close(w->emitter, NT_LIST);
  if (field->repeat != NT_TO_THE_END && !w->lost)
    w->at += (count - done) * field->bits;
}

static void walk_choice(walk *w, const nt_field *choice) {
  nt_span value = recall(w, choice->refers);
  for (const nt_field *arm = choice + 1; arm <= choice + choice->members; arm += arm->members + 1) {
    if (arm->is_default || nt_equal(arm->name, value)) {
      if (w->emitter->reshape)
        w->emitter->reshape(w->emitter, (int)(arm - w->fields) + 1);
      walk_members(w, arm);
      return;
    }
  }
  nt_span selector = w->fields[choice->refers].name;
  w->lost = true;
  nt_report(w->faults, NT_DAMAGE, "unknown-record-type",
            "field %.*s is '%.*s', which the layout has no case for; the rest is kept as _rest",
            (int)selector.size, selector.data, (int)value.size, value.data);
}

// Bytes may be wrong for some of their views, but not for all.
static void judge_views(walk *w, const nt_field *group, const nt_field *first, bool one_fits,
                        size_t misfits_before) {
  w->runner->misfits = misfits_before + !one_fits;
  if (!one_fits && !group->is_one_view)
    nt_report(w->faults, NT_DAMAGE, "bad-number",
              "the bytes of %.*s fit none of their descriptions", (int)first->name.size,
              first->name.data);
}

static void walk_members(walk *w, const nt_field *group) {
  size_t previous_start = w->at, furthest = w->at, misfits_before = 0;
  const nt_field *first_view = group;
  bool one_fits = false;
  for (const nt_field *field = group + 1; field <= group + group->members && !w->lost;
       field += field->members + 1) {
    if (field->overlays)
      w->at = previous_start;
    previous_start = w->at;
    size_t misfits = w->runner->misfits;
    if (field->repeat != NT_ONCE)
      walk_repeats(w, field);
    else if (field->type == NT_SKIP)
      w->at += field->bits;
    else if (field->type == NT_CHOICE)
      walk_choice(w, field);
    else if (field->name.size == 0)
      walk_members(w, field);
    else
      walk_one(w, field, &field->name);
    if (field->is_one_view) {
      w->fills_a_record |= field->is_record && w->at == 8 * w->record.size;
      if (!field->overlays) {
        first_view = field;
        misfits_before = misfits;
      }
      one_fits = (one_fits && field->overlays) || w->runner->misfits == misfits;
      const nt_field *next = field + field->members + 1;
      if (field->overlays && (next > group + group->members || !next->overlays))
        judge_views(w, group, first_view, one_fits, misfits_before);
    }
    w->at = furthest = nt_max(furthest, w->at);
  }
}

// Reports a record of the wrong length, and returns the bytes that the layout left over.
static nt_span check_length(const walk *w) {
  size_t needed = (w->at + 7) / 8, size = w->record.size;
  if (!w->lost && (needed == size || (needed > size && w->fills_a_record) ||
                   (needed < size && size == w->runner->plan->padded_size)))
    return NT_TEXT("");
  if (!w->lost)
    nt_report(w->faults, NT_DAMAGE, "wrong-length",
              "the record has %zu bytes, but the layout takes %zu; %s", size, needed,
              needed > size ? "the missing fields are null" : "the rest is kept as _rest");
  return nt_after(w->record, nt_min(w->at / 8, size));
}

void nt_run_plan(nt_plan_runner *runner, nt_span record, nt_emitter *emitter, nt_faults *faults) {
  const nt_field *root = runner->plan->fields;
  if (runner->remembered.size == 0)
    nt_append_repeated(&runner->remembered, 0, runner->plan->count * sizeof(memory));
  walk w = {runner, root, record, 0, emitter, faults, false, runner->remembered.failed};
  if (root->type == NT_GROUP) {
    emitter->open(emitter, NULL, 1);
    walk_members(&w, root);
    runner->text.size = 0;
    nt_append_hex(&runner->text, check_length(&w));
    if (runner->text.size)
      nt_emit_text(emitter, &NT_TEXT("_rest"), nt_contents(&runner->text));
    emitter->close(emitter, 1);
  } else {
    if (root->repeat == NT_ONCE)
      walk_one(&w, root, NULL);
    else
      walk_repeats(&w, root);
    check_length(&w);
  }
  if (runner->text.failed || runner->codes.failed || runner->remembered.failed)
    nt_report_no_memory(faults);
}

void nt_plan_runner_free(nt_plan_runner *runner) {
  nt_buffer_free(&runner->text);
  nt_buffer_free(&runner->codes);
  nt_buffer_free(&runner->remembered);
}
