// zip and compress, through libarchive.
#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>

#include "io/wrapper.h"

typedef struct {
  struct archive *archive;
  nt_source *inner;
  uint64_t offset;
  size_t member;
  nt_span pending; // expanded bytes not yet handed on
  bool ended, is_encrypted;
  uint8_t input[64 << 10];
} archive_state;

static la_ssize_t read_inner(struct archive *archive, void *data, const void **block) {
  archive_state *state = data;
  ptrdiff_t got =
      state->inner->read(state->inner, state->offset, state->input, sizeof state->input);
  if (got < 0) {
    archive_set_error(archive, EIO, "%s", state->inner->error.text);
    return ARCHIVE_FATAL;
  }
  state->offset += (uint64_t)got;
  *block = state->input;
  return got;
}

static la_int64_t seek_inner(struct archive *archive, void *data, la_int64_t offset, int whence) {
  (void)archive;
  archive_state *state = data;
  if (whence != SEEK_SET)
    offset += whence == SEEK_CUR ? (int64_t)state->offset : state->inner->size;
  if (offset < 0)
    return ARCHIVE_FATAL;
  state->offset = (uint64_t)offset;
  return offset;
}

static const char *reason(struct archive *archive) {
  const char *text = archive ? archive_error_string(archive) : "out of memory";
  return text ? text : "the compressed data is not valid";
}

static bool open_archive(archive_state *state, bool zip) {
  archive_read_free(state->archive);
  struct archive *archive = state->archive = archive_read_new();
  state->offset = state->pending.size = 0;
  state->ended = false;
  if (!archive)
    return false;
  if (zip) {
    archive_read_support_format_zip(archive);
    if (state->inner->size >= 0)
      archive_read_set_seek_callback(archive, seek_inner);
  } else {
    archive_read_support_filter_compress(archive);
    archive_read_support_format_raw(archive);
    archive_read_support_format_empty(archive);
  }
  return archive_read_open(archive, state, NULL, read_inner, NULL) >= ARCHIVE_WARN;
}

// Moves to the next regular file. A warning here only concerns the spelling of its name.
static int next_file(archive_state *state, nt_buffer *names) {
  // libarchive gives up on a UTF-8 name unless the locale can spell it.
  locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
  locale_t before = uselocale(utf8);
  struct archive_entry *entry = NULL;
  int status;
  do
    status = archive_read_next_header(state->archive, &entry);
  while ((status == ARCHIVE_OK || status == ARCHIVE_WARN) &&
         archive_entry_filetype(entry) != AE_IFREG);
  if (status == ARCHIVE_WARN)
    status = ARCHIVE_OK;
  state->is_encrypted = status == ARCHIVE_OK && archive_entry_is_encrypted(entry);
  if (status == ARCHIVE_OK && names) {
    const char *name = archive_entry_pathname(entry);
    nt_append(names, nt_string(name && *name ? name : "?"));
    nt_append_byte(names, 0);
  }
  uselocale(before);
  if (utf8)
    freelocale(utf8);
  return status;
}

static void release(void *data) {
  archive_read_free(((archive_state *)data)->archive);
  free(data);
}

bool nt_list_members(nt_source *zip, nt_buffer *names, nt_message *error) {
  archive_state *state = calloc(1, sizeof *state);
  if (!state)
    return nt_fail(error, "out of memory");
  state->inner = zip;
  int status = open_archive(state, true) ? ARCHIVE_OK : ARCHIVE_FATAL;
  while (status == ARCHIVE_OK)
    status = next_file(state, names);
  // A zip that breaks off still gives the members before the break.
  bool listed = status == ARCHIVE_EOF || names->size > 0;
  if (!listed)
    nt_fail(error, "%s", reason(state->archive));
  release(state);
  return listed;
}

// Stops the stream, blaming the system or the compressed bytes.
static bool give_up(archive_state *state, nt_source *source) {
  state->ended = true;
  if (state->is_encrypted)
    return nt_fail(&source->error, "the zip has a password; unzip it first");
  if (nt_has_failed(&state->inner->error) || !state->archive ||
      archive_errno(state->archive) == ENOMEM || strstr(reason(state->archive), "Unsupported"))
    return nt_fail(&source->error, "%s", reason(state->archive));
  nt_fail(&source->damage, "%s", reason(state->archive));
  return true;
}

static bool restart(void *data, nt_source *source) {
  archive_state *state = data;
  int status = open_archive(state, state->member > 0) ? ARCHIVE_OK : ARCHIVE_FATAL;
  for (size_t i = 0; i < nt_max(state->member, 1) && status == ARCHIVE_OK; i++)
    status = next_file(state, NULL);
  state->ended = status == ARCHIVE_EOF;
  return status == ARCHIVE_OK || state->ended || give_up(state, source);
}

static ptrdiff_t produce(void *data, nt_source *source, uint8_t *into, size_t size) {
  archive_state *state = data;
  if (!state->archive && !restart(state, source))
    return -1;
  while (state->pending.size == 0 && !state->ended) {
    const void *block = NULL;
    size_t length = 0;
    la_int64_t offset;
    int status = archive_read_data_block(state->archive, &block, &length, &offset);
    state->ended = status == ARCHIVE_EOF;
    // A warning, such as a wrong CRC, still comes with its data.
    if (block && (status == ARCHIVE_OK || status == ARCHIVE_WARN))
      state->pending = (nt_span){block, length};
    if (status < ARCHIVE_OK && !give_up(state, source))
      return -1;
  }
  size = nt_min(size, state->pending.size);
  if (size) {
    memcpy(into, state->pending.data, size);
    state->pending = nt_after(state->pending, size);
  }
  return (ptrdiff_t)size;
}

nt_source *nt_archive_source(nt_source *inner, size_t member) {
  static const nt_producer producer = {produce, restart, release};
  archive_state *state = calloc(1, sizeof *state);
  if (!state) {
    nt_source_close(inner);
    return NULL;
  }
  state->inner = inner;
  state->member = member;
  return nt_stream_source(&producer, state, inner);
}
