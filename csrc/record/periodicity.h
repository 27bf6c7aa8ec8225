// Evidence for the length of fixed records.
#pragma once

#include "base/bytes.h"

// Cut into rows of `length`, how much more alike in kind two bytes of one column are than any two
// bytes: 0 for no more than chance, 1 for always alike. Needs three rows.
double nt_periodicity(nt_span bytes, size_t length);
