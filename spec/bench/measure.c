// Runs a command, and writes its CPU seconds and peak resident kilobytes to a file.
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static double seconds(struct timeval time) {
  return (double)time.tv_sec + (double)time.tv_usec / 1e6;
}

int main(int count, char **words) {
  pid_t child = count > 2 ? fork() : -1;
  if (child == 0) {
    execvp(words[2], words + 2);
    _exit(127);
  }
  int status = 0;
  struct rusage usage;
  FILE *out = child > 0 && wait4(child, &status, 0, &usage) > 0 ? fopen(words[1], "w") : NULL;
  if (!out)
    return 2;
  fprintf(out, "%f %ld\n", seconds(usage.ru_utime) + seconds(usage.ru_stime), usage.ru_maxrss);
  return fclose(out) != 0 || status != 0;
}
