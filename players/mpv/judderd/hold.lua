-- Keeps the film waiting while the display is black after a switch.
local mp = require "mp"

local ours = require "ours"

local hold = {}
local timer, hook

function hold.release()
    if timer then
        timer:kill()
        if mp.get_property("current-ao") then
            mp.command("ao-reload") -- the switch took HDMI audio down too
        end
    end
    if hook then
        hook:cont()
    end
    ours.set("pause", nil)
    timer, hook = nil, nil
end

function hold.pause()
    ours.set("pause", true)
end

-- While loading, `loading_hook` holds the film and the pause property is never touched.
function hold.start(seconds, loading_hook)
    if timer then
        timer:kill()
    end
    if loading_hook then
        hook = loading_hook
        hook:defer()
    elseif not hook then
        hold.pause()
    end
    local deadline = mp.get_time() + seconds
    -- mpv announces no quit or skip while a hook is held, so look for one.
    timer = mp.add_periodic_timer(0.05, function()
        if mp.get_time() >= deadline or mp.get_property_bool("playback-abort") then
            hold.release()
        end
    end)
end

function hold.release_unless_timed()
    if not timer then
        hold.release()
    end
end

-- Once the user has played on, any later pause is theirs.
mp.observe_property("pause", "bool", function()
    ours.users("pause")
end)

return hold
