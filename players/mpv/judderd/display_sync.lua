-- Judges mpv's display sync while it runs, by when the frames really reached the screen.
local mp = require "mp"
local msg = require "mp.msg"

local MAX_AHEAD_S, QUEUED_REFRESHES, MAX_MISTIMED = 0.03, 3, 6
local CLOSE_WATCH_S, LOOK_S = 2, 2
local SETTLES_IN_S = 3
local MAX_HITCHES, MAX_IN_A_LOOK, ONE_FORGIVEN_S = 6, 3, 8

local display_sync = {}
local on_failure, since, start, counted, hitches

local function count_uneven()
    return mp.get_property_number("mistimed-frame-count", 0) + mp.get_property_number("vo-delayed-frame-count", 0)
end

local function fail(why)
    msg.info("display sync does not hold on this video output, as " .. why)
    on_failure()
end

-- It has only the swaps to go by, and races where they do not wait for the vblank. With sound,
-- mpv then keeps the film back by repeating frames.
local function watch_for_a_race(_, stamp)
    local now, speed = mp.get_time(), mp.get_property_number("speed")
    if not (on_failure and stamp) or mp.get_property_bool("core-idle") then
        return
    end
    local lead, mistimed = stamp / speed - now, mp.get_property_number("mistimed-frame-count", 0)
    start = start or { at = now, lead = lead, mistimed = mistimed }
    local queued_s = QUEUED_REFRESHES / mp.get_property_number("display-fps", math.huge)
    if lead - start.lead > MAX_AHEAD_S + queued_s or mistimed - start.mistimed > MAX_MISTIMED then
        fail("the film does not keep time")
    elseif now - start.at > CLOSE_WATCH_S then
        mp.unobserve_property(watch_for_a_race)
    end
end

-- One stall of the machine can count for many frames, and twice as mpv catches up. So give up
-- only after repeated hitches.
local timer = mp.add_periodic_timer(LOOK_S, function()
    local count = count_uneven()
    hitches = math.max(0, hitches - LOOK_S / ONE_FORGIVEN_S) + math.min(count - (counted or count), MAX_IN_A_LOOK)
    counted = mp.get_time() - since > SETTLES_IN_S and count or nil
    if hitches > MAX_HITCHES then
        fail("its frames come unevenly")
    end
end)
timer:kill()

-- Calls `failed` if it does not hold. With nil, the watch ends.
function display_sync.watch(failed)
    if failed and not on_failure then
        since, start, counted, hitches = mp.get_time(), nil, nil, 0
        mp.observe_property("time-pos", "number", watch_for_a_race)
        timer:resume()
    elseif not failed then
        mp.unobserve_property(watch_for_a_race)
        timer:kill()
    end
    on_failure = failed
end

-- A seek, a pause, a speed or a new size of the window upsets a few frames whatever paces them.
for _, name in ipairs({ "core-idle", "speed", "osd-dimensions" }) do
    mp.observe_property(name, "native", function()
        start, counted = nil, nil
    end)
end

return display_sync
