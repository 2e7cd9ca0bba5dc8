-- Runs the script's pacing in real mpv, and changes an option as a user might: before each reading
-- of one refresh in turn. Prints what the option is after that refresh.
local mp = require "mp"

package.path = mp.get_opt("script") .. "/?.lua;" .. package.path
local pacing = require "pacing"

local name, wanted = mp.get_opt("name"), mp.get_opt("value")
local plan = {
    active = true, pending_ms = 0, backend = "xrandr", match = "near",
    fps = 24, refresh_hz = 25, speed = 25 / 24, max_speed_change = 0.05,
}
local read, default, readings_left = mp.get_property_native, mp.get_property(name), 0

function mp.get_property_native(...)
    readings_left = readings_left - 1
    if readings_left == 0 then
        mp.set_property(name, wanted)
    end
    return read(...)
end

for reading = 1, math.huge do
    pacing.apply(plan, "sync")
    readings_left = reading
    pacing.refresh()
    if readings_left > 0 then
        break
    end
    print("is " .. mp.get_property(name))
    pacing.undo()
    mp.set_property(name, default)
end
mp.command("quit")
