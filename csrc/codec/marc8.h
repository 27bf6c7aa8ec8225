// MARC-8: ISO 2022 shifts among the Library of Congress's sets, with diacritics before their
// letter.
#pragma once

#include "codec/charset.h"

void nt_decode_marc8(nt_span bytes, nt_buffer *out, nt_undecodable *bad);

// Writes ASCII as itself and everything else as &#xXXXX;, MARC 21's lossless form.
size_t nt_encode_marc8(nt_span text, nt_buffer *out);
