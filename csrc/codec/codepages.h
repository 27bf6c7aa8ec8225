#pragma once

#include <stdint.h>

typedef struct {
  const char *name;
  uint16_t codes[256];
} nt_codepage;

enum { NT_CODEPAGE_COUNT = 4 };
extern const nt_codepage nt_codepages[NT_CODEPAGE_COUNT];
