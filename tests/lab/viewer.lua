-- A viewer who is never too late: gives commands as a film loads, or while it is held.
local mp = require "mp"

local settings = { on_loading = "", when_held = "" }
require("mp.options").read_options(settings, "viewer")
local commands = settings.when_held:gmatch("[^;]+")

mp.add_hook("on_preloaded", 90, function()
    mp.command(settings.on_loading ~= "" and settings.on_loading or "ignore")
end)

local function act_if_held()
    local command = mp.get_property_bool("pause") and commands()
    if command then
        mp.command(command)
    end
end

local acting = mp.add_periodic_timer(0.1, act_if_held)
acting:kill()
mp.observe_property("pause", "bool", function(_, paused)
    if paused then
        acting:resume()
    end
end)
