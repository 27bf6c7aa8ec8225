// Gives Lua its small blocks from one dense area. The collector frees them by the thousand, which
// is the pattern that malloc serves worst. The area belongs to the process, and so to one state.
//
// Lua frees its last blocks after it has closed this module, so that is linked with -z nodelete.
#include <stdalign.h>
#include <stdatomic.h>

#include "lua/binding.h"

enum { GRAIN = 16, LARGEST = 256, AREA_SIZE = 2 << 20 };

static struct {
  lua_Alloc allocate; // the state's own, for every other block
  size_t used;
  void *freed[LARGEST / GRAIN + 1]; // by grains. Each block begins with the address of the next
  alignas(GRAIN) uint8_t area[AREA_SIZE];
} pool;

static size_t grains_for(size_t size) { return (size + GRAIN - 1) / GRAIN; }

static bool is_in_area(const void *block) {
  return (uintptr_t)block - (uintptr_t)pool.area < AREA_SIZE;
}

static inline void *take(void *context, size_t size) {
  size_t grains = grains_for(size);
  if (size <= LARGEST && pool.freed[grains]) {
    void *block = pool.freed[grains];
    memcpy(&pool.freed[grains], block, sizeof block);
    return block;
  }
  if (size > LARGEST || pool.used + LARGEST > AREA_SIZE)
    return pool.allocate(context, NULL, 0, size);
  void *block = pool.area + pool.used;
  pool.used += grains * GRAIN;
  return block;
}

static void give_back(void *block, size_t size) {
  memcpy(block, &pool.freed[grains_for(size)], sizeof block);
  pool.freed[grains_for(size)] = block;
}

static void *reallocate(void *context, void *block, size_t old_size, size_t size) {
  if (!block)
    return size ? take(context, size) : NULL;
  if (!is_in_area(block))
    return pool.allocate(context, block, old_size, size);
  void *moved = NULL;
  if (size) {
    moved = take(context, size);
    if (!moved)
      return NULL;
    memcpy(moved, block, nt_min(old_size, size));
  }
  give_back(block, old_size);
  return moved;
}

// AddressSanitizer has to see every block.
#ifdef __SANITIZE_ADDRESS__
static atomic_bool is_taken = true;
#else
static atomic_bool is_taken = false;
#endif

static int use_pool(lua_State *L) {
  if (atomic_exchange(&is_taken, true))
    return 0;
  void *context;
  pool.allocate = lua_getallocf(L, &context);
  lua_setallocf(L, reallocate, context);
  return 0;
}

void nt_bind_pool(lua_State *L) {
  lua_pushcfunction(L, use_pool);
  lua_setfield(L, -2, "use_pool");
}
