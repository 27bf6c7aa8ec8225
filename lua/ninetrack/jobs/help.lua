-- Explains public functions and objects from the comments in their source.
local BlockReader = require("ninetrack.tape.read.block_reader")
local Context = require("ninetrack.tape.context")
local Recorder = require("ninetrack.tape.write.recorder")
local archives = require("ninetrack.tape.members.archive")
local charset = require("ninetrack.codec.charset")
local decimal = require("ninetrack.base.decimal")
local drive = require("ninetrack.tape.drive")
local file = require("ninetrack.tape.file")
local iso2709 = require("ninetrack.codec.iso2709")
local layout = require("ninetrack.codec.layout")
local nt = require("ninetrack")
local number = require("ninetrack.codec.number")
local output = require("ninetrack.flow.output")
local registry = require("ninetrack.base.registry")
local stream = require("ninetrack.flow.stream")
local tables = require("ninetrack.base.tables")
local tape = require("ninetrack.tape.tape")
local tree = require("ninetrack.base.tree")
local writer = require("ninetrack.tape.writer")

local help = {}

-- The methods of each kind of object, by what the manual calls it.
local OWN_CLASSES = {
  tape = tape.methods,
  file = file.methods,
  stream = stream.methods,
  writer = writer.methods,
  output = output.methods,
  drive = drive.methods,
  layout = layout.methods,
  number = number.methods,
  charset = charset.methods,
  decimal = decimal.methods,
  dialect = iso2709.methods,
  context = Context.methods,
  archive = archives.methods,
  reader = BlockReader.methods,
  recorder = Recorder.methods,
}

local FILE_FIELDS = {
  "number",
  "name",
  "path",
  "kind",
  "target",
  "aliases",
  "volume",
  "file",
  "created",
  "expires",
  "modified",
  "recfm",
  "lrecl",
  "blksize",
  "control",
  "charset",
  "profile",
  "inferred",
  "guessed",
  "past_end",
}

-- What an object holds beside its methods. Those that can be long are named, and not shown.
local FIELDS = {
  tape = { shown = { "container", "labels", "volumes" }, long = { "faults", "fault_counts" } },
  file = { shown = FILE_FIELDS, long = { "labels" } },
}

local function all_classes()
  local classes = OWN_CLASSES
  for _, profile in ipairs(registry.profiles()) do
    classes = tables.merge(profile.classes, classes)
  end
  return classes
end

local function add_functions(catalogue, prefix, functions)
  for name, member in pairs(functions) do
    if type(member) == "function" and not name:find("^__") then
      catalogue[prefix .. name] = member
    end
  end
end

---Every public function, by the name that the manual gives it.
---@return table<string, function>
function help.catalogue()
  local catalogue = {}
  add_functions(catalogue, "nt.", nt)
  for name, member in pairs(nt) do
    if type(member) == "table" then
      add_functions(catalogue, "nt." .. name .. ".", member)
    end
  end
  for name, methods in pairs(all_classes()) do
    add_functions(catalogue, name .. ":", methods)
  end
  return catalogue
end

-- The lines of the doc comment just above a function, without their dashes.
local function comment_above(action)
  local info = debug.getinfo(action, "S")
  local source <close> = io.open((info.source:gsub("^@", "")))
  if not source then
    return {}
  end
  local lines = {}
  for _ = 1, info.linedefined - 1 do
    local comment = (source:read("l") or ""):match("^%-%-%-(.*)")
    if comment then
      table.insert(lines, comment)
    else
      lines = {}
    end
  end
  return lines
end

local function explain(name, action)
  local prose, details, parameters = {}, {}, {}
  for _, line in ipairs(comment_above(action)) do
    local plain = line:gsub("ninetrack%.", ""):gsub("^@param given", "@param options"):gsub(" # ", ": ")
    local tag, rest = plain:match("^@(%a+) (.*)")
    if not tag then
      table.insert(prose, "  " .. line)
    elseif tag == "return" then
      table.insert(details, "    returns " .. rest)
    elseif tag == "param" and not rest:find("^self ") then
      table.insert(parameters, rest:match("^%S+"))
      table.insert(details, "    " .. rest)
    end
  end
  local body = table.concat(tables.append(prose, details), "\n")
  return ("%s(%s)\n%s"):format(name, table.concat(parameters, ", "), body)
end

local function overview(catalogue, prefix)
  local lines = {}
  for _, name in ipairs(tables.sorted_keys(catalogue)) do
    -- The functions of a group, such as nt.kit, are left to its own overview.
    local is_inside = name:sub(1, #prefix) == prefix
    if is_inside and not name:find(".", #prefix + 1, true) then
      local first_line = comment_above(catalogue[name])[1] or ""
      local first_sentence = first_line:match("^(.-%.) ") or first_line
      table.insert(lines, ("%-22s %s"):format(name, first_sentence))
    end
  end
  return lines
end

local function group_names()
  local names = {}
  for name, member in pairs(nt) do
    if type(member) == "table" and member ~= nt.null then
      names["nt." .. name] = true
    end
  end
  return tables.sorted_keys(names)
end

local function has_methods_of(object, methods)
  for name, method in pairs(methods) do
    if type(method) == "function" and not name:find("^__") then
      return object[name] == method
    end
  end
  return false
end

-- How the names of the subject's functions begin, as in "nt.", "nt.kit." or "tape:".
local function prefix_for(subject)
  if subject == nil or subject == nt or subject == "nt" then
    return "nt."
  end
  for name, methods in pairs(all_classes()) do
    if subject == name or (type(subject) == "table" and has_methods_of(subject, methods)) then
      return name .. ":"
    end
  end
  for name, member in pairs(nt) do
    local is_group = type(member) == "table" and member ~= nt.null
    if is_group and (rawequal(member, subject) or subject == "nt." .. name or subject == name) then
      return "nt." .. name .. "."
    end
  end
  return nil
end

-- With an object, the values that it has. With only the name of its kind, the names of all its fields.
local function field_lines(class, object)
  local fields, lines = FIELDS[class], {}
  if not fields then
    return lines
  elseif type(object) ~= "table" then
    return { ("Fields: %s, %s"):format(table.concat(fields.shown, ", "), table.concat(fields.long, ", ")) }
  end
  for _, key in ipairs(fields.shown) do
    if object[key] ~= nil then
      table.insert(lines, ("%-22s %s"):format(class .. "." .. key, tree(object[key])))
    end
  end
  for _, key in ipairs(fields.long) do
    table.insert(lines, ("%-22s { ... }"):format(class .. "." .. key))
  end
  return lines
end

-- Every function that the subject is, or that has it as its whole name or the end of that.
local function explanations(catalogue, subject)
  local found = {}
  local ending = type(subject) == "string" and subject:gsub("%(%)$", "")
  for _, name in ipairs(tables.sorted_keys(catalogue)) do
    if subject == catalogue[name] or ending == name then
      return { explain(name, catalogue[name]) }
    elseif ending and (name:match("[^.:]*$") == ending or name == "nt." .. ending) then
      table.insert(found, explain(name, catalogue[name]))
    end
  end
  return found
end

-- What an object, a kind of object or a group of functions has and can do.
local function about_object(catalogue, prefix, subject)
  local lines = overview(catalogue, prefix)
  local maker = type(subject) == "string" and catalogue["nt." .. subject]
  if maker then
    table.insert(lines, 1, explain("nt." .. subject, maker) .. "\n")
  end
  tables.append(lines, field_lines(prefix:sub(1, -2), subject))
  if prefix == "nt." then
    table.insert(lines, "More in " .. table.concat(group_names(), ", "))
  end
  return table.concat(lines, "\n")
end

---Explains a function, or lists what an object has and can do. A name such as "save" also works.
---@param subject? any
---@return string
function help.about(subject)
  local catalogue = help.catalogue()
  local prefix = prefix_for(subject == "member" and "file" or subject)
  if prefix then
    return about_object(catalogue, prefix, subject)
  end
  local found = explanations(catalogue, subject)
  if #found > 0 then
    return table.concat(found, "\n\n")
  end
  found = type(subject) == "string" and overview(catalogue, subject) or {} -- the start of some names
  if #found > 0 then
    return table.concat(found, "\n")
  end
  return "there is no help for that; try help(nt) or help(tape)"
end

return help
