rockspec_format = "3.0"
package = "ninetrack-shopping"
version = "1.0-1"
source = { url = "." }
description = { summary = "An example profile for ninetrack", license = "MIT" }
dependencies = { "lua >= 5.4", "ninetrack" }
build = {
  type = "builtin",
  modules = { ["ninetrack.profiles.shopping"] = "ninetrack/profiles/shopping.lua" },
}
