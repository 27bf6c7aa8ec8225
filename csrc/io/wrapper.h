// Compression and archives around an image.
#pragma once

#include "io/source.h"

// "gzip", "bzip2", "xz", "zstd", "compress", "zip", or NULL for bytes that are none of them.
const char *nt_wrapper_name(nt_source *source);

// Appends the names of a zip's files, each followed by a NUL.
bool nt_list_members(nt_source *zip, nt_buffer *names, nt_message *error);

// Each takes over `inner`. `member` counts a zip's files from 1, and is 0 for plain compression.
nt_source *nt_archive_source(nt_source *inner, size_t member);
nt_source *nt_gzip_source(nt_source *inner);
