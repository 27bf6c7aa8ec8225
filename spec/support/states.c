// Runs a Lua file in four states, each in its own thread.
#include <lauxlib.h>
#include <lualib.h>
#include <pthread.h>
#include <stdio.h>

enum { STATES = 4 };

static void *run(void *path) {
  lua_State *L = luaL_newstate();
  luaL_openlibs(L);
  if (luaL_dofile(L, path))
    fprintf(stderr, "%s\n", luaL_tolstring(L, -1, NULL));
  lua_close(L);
  return NULL;
}

int main(int count, char **words) {
  pthread_t threads[STATES];
  for (int i = 0; i < STATES; i++)
    if (count != 2 || pthread_create(&threads[i], NULL, run, words[1]) != 0)
      return 1;
  for (int i = 0; i < STATES; i++)
    pthread_join(threads[i], NULL);
  return 0;
}
