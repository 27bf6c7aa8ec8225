return { recognise = function() end }
