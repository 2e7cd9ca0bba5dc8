local mp = require "mp"

mp.add_hook("on_preloaded", 90, function()
    mp.set_property_bool("pause", true)
end)
