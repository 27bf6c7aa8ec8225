// Just enough of SQLite to write tables with bound values.
#include <sqlite3.h>

#include "lua/binding.h"

#define DATABASE "ninetrack.database"

typedef struct {
  sqlite3 *handle;
} database;

static int push_error(lua_State *L, sqlite3 *handle) {
  return nt_push_failure(L, sqlite3_errmsg(handle));
}

// Statements are light userdata, which the connection keeps track of and finalises.
static int close_database(lua_State *L) {
  database *db = luaL_checkudata(L, 1, DATABASE);
  for (sqlite3_stmt *statement; db->handle && (statement = sqlite3_next_stmt(db->handle, NULL));)
    sqlite3_finalize(statement);
  int status = sqlite3_close(db->handle);
  db->handle = NULL;
  if (status != SQLITE_OK)
    return nt_push_failure(L, sqlite3_errstr(status));
  lua_pushboolean(L, true);
  return 1;
}

static int open_database(lua_State *L) {
  const char *path = luaL_checkstring(L, 1);
  database *db = nt_new_object(L, DATABASE, sizeof *db, 1);
  lua_newtable(L);
  lua_setiuservalue(L, -2, 1);
  int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
  return sqlite3_open_v2(path, &db->handle, flags, NULL) == SQLITE_OK ? 1
                                                                      : push_error(L, db->handle);
}

static sqlite3 *check_database(lua_State *L) {
  sqlite3 *handle = ((database *)luaL_checkudata(L, 1, DATABASE))->handle;
  luaL_argcheck(L, handle, 1, "the database is closed");
  return handle;
}

static int execute(lua_State *L) {
  sqlite3 *handle = check_database(L);
  if (sqlite3_exec(handle, luaL_checkstring(L, 2), NULL, NULL, NULL) != SQLITE_OK)
    return push_error(L, handle);
  lua_pushboolean(L, true);
  return 1;
}

// The statement for the SQL at index 2, prepared once.
static sqlite3_stmt *statement_for(lua_State *L, sqlite3 *handle) {
  const char *sql = luaL_checkstring(L, 2);
  lua_getiuservalue(L, 1, 1);
  lua_pushvalue(L, 2);
  lua_rawget(L, -2);
  sqlite3_stmt *statement = lua_touserdata(L, -1);
  if (!statement && sqlite3_prepare_v2(handle, sql, -1, &statement, NULL) == SQLITE_OK) {
    lua_pushvalue(L, 2);
    lua_pushlightuserdata(L, statement);
    lua_rawset(L, -4);
  }
  lua_pop(L, 2);
  return statement;
}

static int bind_top(lua_State *L, sqlite3_stmt *statement, int column) {
  if (lua_isinteger(L, -1))
    return sqlite3_bind_int64(statement, column, lua_tointeger(L, -1));
  if (lua_type(L, -1) == LUA_TNUMBER)
    return sqlite3_bind_double(statement, column, lua_tonumber(L, -1));
  if (lua_type(L, -1) != LUA_TSTRING)
    return sqlite3_bind_null(statement, column);
  // The row holds the string until the statement has run.
  nt_span text = nt_check_span(L, -1);
  return sqlite3_bind_text64(statement, column, (const char *)text.data, text.size, SQLITE_STATIC,
                             SQLITE_UTF8);
}

// run(sql, values)
static int run(lua_State *L) {
  sqlite3 *handle = check_database(L);
  luaL_checktype(L, 3, LUA_TTABLE);
  sqlite3_stmt *statement = statement_for(L, handle);
  if (!statement)
    return push_error(L, handle);
  sqlite3_reset(statement);
  int status = SQLITE_OK;
  for (int column = sqlite3_bind_parameter_count(statement); column > 0 && status == SQLITE_OK;
       column--) {
    lua_rawgeti(L, 3, column);
    status = bind_top(L, statement, column);
    lua_pop(L, 1);
  }
  if (status != SQLITE_OK || sqlite3_step(statement) != SQLITE_DONE)
    return push_error(L, handle);
  lua_pushboolean(L, true);
  return 1;
}

void nt_bind_sqlite(lua_State *L) {
  static const luaL_Reg methods[] = {
      {"execute", execute}, {"run", run}, {"close", close_database}, {NULL, NULL}};
  nt_define_class(L, DATABASE, methods, close_database);
  lua_pushcfunction(L, open_database);
  lua_setfield(L, -2, "open_database");
}
