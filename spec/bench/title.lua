return function(record)
  io.write(record:get("245", "a"), "\n")
end
