-- Keeps mpv's frames midway between two vblanks.
--
-- At the right speed a frame's place in the refresh stays where it is, and if that is next to the
-- vblank, the least jitter repeats or drops a frame. A slight trim of the speed moves it away.
local mp = require "mp"

local MAX_TRIM, TRIM_STEP = 0.001, 0.0001
local CORRECT_IN_S = 3
local NEAR_ENOUGH = 0.08 -- of the distance between two places at which a frame would flip
local FRAMES = 12
local SLOWEST_QUEUE_S = 0.03

local phase = {}
local uptime_lead, vblank, period, places
local sum_x, sum_y, count, trim = 0, 0, 0, 0

-- Lua has no system clock but /proc/uptime, which ticks every 10 ms: watch for a tick.
local function find_uptime(lead, looks)
    local file = io.open("/proc/uptime")
    local uptime = file and file:read("*n")
    if file then
        file:close()
    end
    lead = uptime and math.max(lead or -math.huge, uptime - mp.get_time())
    if lead and looks > 0 then
        mp.add_timeout(0.0007, function()
            find_uptime(lead, looks - 1)
        end)
    else
        uptime_lead = lead
    end
end

-- How long from now the frame with this stamp goes to the screen, if that can be told.
local function time_left(stamp)
    local speed, sound = mp.get_property_number("speed", 1), mp.get_property_number("audio-pts")
    if sound then
        return (stamp - sound - mp.get_property_number("audio-delay", 0)) / speed
    end
    -- With no sound, a frame is announced this much ahead, unless the one before is in its way.
    return places and period * places.refreshes > SLOWEST_QUEUE_S and mp.get_property_number("video-timing-offset")
end

-- `cycle` is the cadence, as { frames, refreshes for each on average }. With none, trimming ends.
function phase.follow(plan, cycle)
    places = plan and plan.vblank_uptime_s and cycle
    if not places then
        trim = 0
    elseif vblank ~= plan.vblank_uptime_s then
        vblank, period = plan.vblank_uptime_s, 1 / plan.measured_hz
        find_uptime(nil, 16)
    end
end

-- Call this as each frame is announced. True when the trim has changed.
function phase.frame(stamp)
    local left = places and uptime_lead and time_left(stamp)
    if not left then
        return false
    end
    local span = period / places.frames -- in 3:2, every other frame is half a refresh on
    local angle = 2 * math.pi * ((mp.get_time() + uptime_lead + left - vblank) / span - 0.5)
    sum_x, sum_y, count = sum_x + math.cos(angle), sum_y + math.sin(angle), count + 1
    if count < FRAMES then
        return false
    end
    local late = (math.atan2 or math.atan)(sum_y, sum_x) / (2 * math.pi)
    local steady = sum_x ^ 2 + sum_y ^ 2 > (FRAMES / 2) ^ 2
    local before = trim
    if not steady or math.abs(late) < (trim == 0 and NEAR_ENOUGH or NEAR_ENOUGH / 4) then
        trim = 0
    else
        local steps = math.ceil(math.min(MAX_TRIM, math.abs(late) * span / CORRECT_IN_S) / TRIM_STEP)
        trim = (late > 0 and steps or -steps) * TRIM_STEP
    end
    sum_x, sum_y, count = 0, 0, 0
    return trim ~= before
end

function phase.trim()
    return trim
end

return phase
