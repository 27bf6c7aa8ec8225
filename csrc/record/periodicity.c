#include "record/periodicity.h"

// The top four bits tell digits, letters and blanks apart well enough in ASCII and EBCDIC.
enum { KINDS = 16 };

static double pairs(size_t count) { return (double)count * ((double)count - 1); }

double nt_periodicity(nt_span bytes, size_t length) {
  size_t rows = bytes.size / length, totals[KINDS] = {0}, alike = 0;
  if (rows < 3)
    return 0;
  for (size_t column = 0; column < length; column++) {
    uint32_t counts[KINDS] = {0};
    for (size_t at = column; at < rows * length; at += length)
      alike += counts[bytes.data[at] >> 4]++;
    for (size_t kind = 0; kind < KINDS; kind++)
      totals[kind] += counts[kind];
  }
  double by_chance = 0, by_column = 2 * (double)alike / (pairs(rows) * (double)length);
  for (size_t kind = 0; kind < KINDS; kind++)
    by_chance += pairs(totals[kind]) / pairs(rows * length);
  return by_chance < 0.999 ? (by_column - by_chance) / (1 - by_chance) : 0;
}
