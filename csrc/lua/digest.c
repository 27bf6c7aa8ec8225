// SHA-256, through Nettle.
#include <nettle/sha2.h>

#include "lua/binding.h"

#define DIGEST "ninetrack.digest"

static int new_digest(lua_State *L) {
  sha256_init(nt_new_object(L, DIGEST, sizeof(struct sha256_ctx), 0));
  return 1;
}

static int add_to_digest(lua_State *L) {
  nt_span bytes = nt_check_span(L, 2);
  sha256_update(luaL_checkudata(L, 1, DIGEST), bytes.size, bytes.data);
  return 0;
}

static int finish_digest(lua_State *L) {
  uint8_t digest[SHA256_DIGEST_SIZE];
  sha256_digest(luaL_checkudata(L, 1, DIGEST), sizeof digest, digest);
  nt_buffer *hex = nt_scratch(L);
  nt_append_hex(hex, (nt_span){digest, sizeof digest});
  nt_push_buffer(L, hex);
  return 1;
}

void nt_bind_digest(lua_State *L) {
  static const luaL_Reg methods[] = {{"add", add_to_digest}, {"hex", finish_digest}, {NULL, NULL}};
  nt_define_class(L, DIGEST, methods, NULL);
  lua_pushcfunction(L, new_digest);
  lua_setfield(L, -2, "sha256");
}
