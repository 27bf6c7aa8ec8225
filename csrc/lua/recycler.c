// Keeps the small blocks that Lua frees, for its next requests of the same size. The collector
// frees them by the thousand, which is the pattern that a general allocator serves worst.
#include "lua/binding.h"

#define RECYCLER "ninetrack.recycler"

enum { LARGEST_KEPT = 256, MOST_KEPT_BYTES = 1 << 20 };

typedef struct {
  lua_Alloc allocate; // the state's own, which every block comes from
  void *context;
  size_t kept_bytes;
  void *kept[LARGEST_KEPT + 1]; // by size. Each block begins with the address of the next
} recycler;

static void *take_kept(recycler *self, size_t size) {
  void *block = self->kept[size];
  memcpy(&self->kept[size], block, sizeof block);
  self->kept_bytes -= size;
  return block;
}

static bool keep(recycler *self, void *block, size_t size) {
  if (size < sizeof block || size > LARGEST_KEPT || self->kept_bytes > MOST_KEPT_BYTES)
    return false;
  memcpy(block, &self->kept[size], sizeof block);
  self->kept[size] = block;
  self->kept_bytes += size;
  return true;
}

static void release_kept(recycler *self) {
  for (size_t size = 0; size <= LARGEST_KEPT; size++)
    while (self->kept[size])
      self->allocate(self->context, take_kept(self, size), size, 0);
}

static void *recycle(void *data, void *block, size_t old_size, size_t size) {
  recycler *self = data;
  if (!block && size <= LARGEST_KEPT && self->kept[size])
    return take_kept(self, size);
  if (block && size == 0 && keep(self, block, old_size))
    return NULL;
  // When it is full, the sizes in it may be ones that are no longer asked for.
  if (!block && size > 0 && size <= LARGEST_KEPT && self->kept_bytes > MOST_KEPT_BYTES)
    release_kept(self);
  return self->allocate(self->context, block, old_size, size);
}

// It runs when the state closes, before this module is unloaded.
static int stop_recycling(lua_State *L) {
  recycler *self = luaL_checkudata(L, 1, RECYCLER);
  lua_setallocf(L, self->allocate, self->context);
  release_kept(self);
  return 0;
}

// AddressSanitizer has to see every block freed.
#ifdef __SANITIZE_ADDRESS__
enum { IS_SANITIZED = true };
#else
enum { IS_SANITIZED = false };
#endif

static int start_recycling(lua_State *L) {
  if (IS_SANITIZED || lua_getallocf(L, NULL) == recycle)
    return 0;
  recycler *self = nt_new_object(L, RECYCLER, sizeof *self, 0);
  self->allocate = lua_getallocf(L, &self->context);
  lua_rawsetp(L, LUA_REGISTRYINDEX, self);
  lua_setallocf(L, recycle, self);
  return 0;
}

void nt_bind_recycler(lua_State *L) {
  nt_define_class(L, RECYCLER, NULL, stop_recycling);
  lua_pushcfunction(L, start_recycling);
  lua_setfield(L, -2, "start_recycling");
}
