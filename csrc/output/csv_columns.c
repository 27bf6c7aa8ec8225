// Finds a column by its name, and the place of a new one.
#include "output/csv_columns.h"

static nt_span first_part(nt_span name) { return nt_slice(name, 0, nt_find(name, '.')); }

// Drops the dotted parts that two names share at their start, and returns how many there were.
static size_t drop_shared_parts(nt_span *a, nt_span *b) {
  size_t count = 0;
  for (; a->size && b->size && nt_equal(first_part(*a), first_part(*b)); count++) {
    size_t size = first_part(*a).size + 1;
    *a = nt_after(*a, nt_min(size, a->size));
    *b = nt_after(*b, nt_min(size, b->size));
  }
  return count;
}

static size_t shared_parts(nt_span a, nt_span b) { return drop_shared_parts(&a, &b); }

static int64_t position_in(nt_span name) {
  nt_span part = first_part(name);
  return part.size && part.size < 10 ? nt_digits(part.data, part.size) : -1;
}

// Whether an existing column belongs before a new one, which follows `previous` in its row.
static bool comes_first(nt_span existing, nt_span added, nt_span previous) {
  if (shared_parts(existing, previous) > shared_parts(added, previous))
    return true;
  drop_shared_parts(&existing, &added);
  return existing.size == 0 ||
         (position_in(existing) >= 0 && position_in(existing) < position_in(added));
}

// A new column goes beside its relatives, with list positions in order.
static size_t left_neighbour(const nt_csv *csv, nt_span name) {
  size_t left = csv->last_filled;
  for (size_t next;
       (next = nt_column_at(csv, left)->next) &&
       comes_first(nt_column_name(csv, next), name, nt_column_name(csv, csv->last_filled));)
    left = next;
  return left;
}

size_t nt_add_column(nt_csv *csv, nt_span name) {
  if (nt_column_count(csv) == NT_MOST_COLUMNS) {
    nt_fail(&csv->emitter.error,
            "the entries need more than %d columns; choose some, or write jsonl or sqlite",
            NT_MOST_COLUMNS);
    return 0;
  }
  size_t *bucket = &csv->buckets[nt_column_bucket(name)], left = left_neighbour(csv, name);
  nt_column column = {.name_start = csv->names.size,
                      .name_size = name.size,
                      .next = nt_column_at(csv, left)->next,
                      .same_hash = *bucket};
  if (!nt_reserve(&csv->names, name.size) || !nt_reserve(&csv->columns, sizeof column))
    return 0;
  nt_append(&csv->names, name);
  nt_append(&csv->columns, (nt_span){(const uint8_t *)&column, sizeof column});
  csv->grew |= csv->row > 1 || column.next;
  return nt_column_at(csv, left)->next = *bucket = nt_column_count(csv);
}

size_t nt_find_column(nt_csv *csv, nt_span name) {
  size_t index = nt_column_at(csv, csv->last_filled)->next;
  if (index && nt_equal(nt_column_name(csv, index), name))
    return index;
  for (index = csv->buckets[nt_column_bucket(name)]; index;
       index = nt_column_at(csv, index)->same_hash)
    if (nt_equal(nt_column_name(csv, index), name))
      return index;
  return csv->fixed ? 0 : nt_add_column(csv, name);
}
