#include "io/system.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

volatile sig_atomic_t nt_interrupted;

bool nt_should_retry(void) { return errno == EINTR && !nt_interrupted; }

int nt_open_scratch(void) {
  const char *folder = getenv("TMPDIR");
  char path[PATH_MAX];
  (void)snprintf(path, sizeof path, "%s/ninetrack-XXXXXX", folder && *folder ? folder : "/tmp");
  int descriptor = mkostemp(path, O_CLOEXEC);
  if (descriptor >= 0)
    unlink(path);
  return descriptor;
}

bool nt_write_all(int descriptor, nt_span bytes, int64_t offset) {
  for (size_t done = 0; done < bytes.size;) {
    nt_span rest = nt_after(bytes, done);
    ssize_t wrote = offset < 0 ? write(descriptor, rest.data, rest.size)
                               : pwrite(descriptor, rest.data, rest.size, offset + (int64_t)done);
    if (wrote >= 0)
      done += (size_t)wrote;
    else if (!nt_should_retry())
      return false;
  }
  return true;
}
