// Converts the IBM floats of a file with libsegyio, some number of times, and prints the last result.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <segyio/segy.h>

int main(int count, char **words) {
  static char source[1 << 16], work[1 << 16];
  FILE *in = count == 3 ? fopen(words[1], "rb") : NULL;
  size_t size = in ? fread(source, 1, sizeof source, in) : 0;
  for (long left = size ? atol(words[2]) : 0; left > 0; left--) {
    memcpy(work, source, size); // it converts in place
    segy_to_native(SEGY_IBM_FLOAT_4_BYTE, (long long)(size / 4), work);
  }
  return fwrite(work, 1, size, stdout) == 0;
}
