// The compression of single blocks in a HET image.
#pragma once

#include "container/reader.h"

typedef enum { NT_EXPANDED, NT_CORRUPT, NT_TOO_LARGE } nt_expansion;

// The result is in reader->expanded.
nt_expansion nt_expand(nt_reader *reader, nt_compression method, nt_span stored);
// The result is in writer->scratch. False if it would be no smaller.
bool nt_compress(nt_writer *writer, nt_span block);
