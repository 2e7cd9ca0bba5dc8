local mp = require "mp"

-- On a slow machine the rate is not known in time, and the film waits on its first frame instead.
local function pause_unless_held()
    if mp.get_property_number("ao-null-speed") ~= 0 then
        mp.set_property_bool("pause", true)
        mp.unobserve_property(pause_unless_held)
    end
end

mp.add_hook("on_preloaded", 90, function()
    mp.observe_property("ao-null-speed", "number", pause_unless_held)
    pause_unless_held()
end)
