-- Keeps frames that follow the sound midway between two vblanks.
--
-- At the right speed a frame's place in the refresh stays where it is, and if that is next to the
-- vblank, the least jitter repeats or drops a frame. Slight shifts move it away.
local mp = require "mp"

local MAX_SHIFT_S, SHIFT_TAKES_S = 0.003, 1 -- changes the pitch by a twentieth of a semitone
local NEAR_ENOUGH = 0.12 -- of the distance between two places at which a frame would flip
local LOOKS, LOOK_S = 6, 0.047
local AFTER_SHIFT_S, LONGEST_REST_S = 0.6, 8

local phase = {}
local uptime_lead, vblank, span
local sum_x, sum_y, count, rest_s = 0, 0, 0, AFTER_SHIFT_S
local timer, on_trim
local trim = 0

-- Lua has no system clock but /proc/uptime, which ticks every 10 ms: watch for a tick.
local function find_uptime(lead, looks)
    local file = io.open("/proc/uptime")
    local uptime = file and file:read("*n")
    if file then
        file:close()
    end
    lead = uptime and math.max(lead or -math.huge, uptime - mp.get_time())
    -- The last answer still holds, unless the machine has slept since.
    if lead and uptime_lead and math.abs(uptime_lead - lead) < 0.02 then
        lead = math.max(lead, uptime_lead)
    elseif lead and looks > 0 then
        uptime_lead = nil
        return mp.add_timeout(0.0007, function()
            find_uptime(lead, looks - 1)
        end)
    end
    uptime_lead = lead
end

-- How far past midway the next frame is due, in spans.
local function lateness()
    local stamp, delay = mp.get_property_number("time-pos"), mp.get_property_number("audio-delay")
    local sound, now = mp.get_property_number("audio-pts"), mp.get_time()
    if stamp and sound and uptime_lead then
        return (now + uptime_lead + stamp - sound - delay - vblank) / span % 1 - 0.5
    end
end

local function look_in(seconds)
    timer:kill()
    timer.timeout = seconds
    timer:resume()
end

-- One look that finds the frame in place is enough. A shift takes several that agree.
local function look()
    if trim ~= 0 then
        trim = 0
        on_trim()
        return look_in(rest_s)
    elseif mp.get_property_bool("core-idle") then
        return
    end
    local late = lateness()
    if late and (count > 0 or math.abs(late) > NEAR_ENOUGH) then
        sum_x, sum_y = sum_x + math.cos(2 * math.pi * late), sum_y + math.sin(2 * math.pi * late)
        count = count + 1
        if count < LOOKS then
            return look_in(LOOK_S)
        end
        late = sum_x ^ 2 + sum_y ^ 2 > (LOOKS / 2) ^ 2 and (math.atan2 or math.atan)(sum_y, sum_x) / (2 * math.pi)
    end
    sum_x, sum_y, count = 0, 0, 0
    if late and math.abs(late) > NEAR_ENOUGH then
        trim, rest_s = math.max(-MAX_SHIFT_S, math.min(MAX_SHIFT_S, late * span)) / SHIFT_TAKES_S, AFTER_SHIFT_S
        on_trim()
        return look_in(SHIFT_TAKES_S)
    end
    rest_s = math.min(2 * rest_s, LONGEST_REST_S)
    look_in(rest_s)
end

timer = mp.add_timeout(0, look)
timer:kill()

local function start_over()
    sum_x, sum_y, count, rest_s = 0, 0, 0, AFTER_SHIFT_S
    if span then
        look_in(rest_s / 2)
    end
end

-- `places` is the number of frames in the cadence: in 3:2, every other is half a refresh on.
-- With none, the steering ends. Returns the share to add to the speed, and calls `changed` when
-- that changes.
function phase.follow(plan, places, changed)
    local before = span
    on_trim = changed
    span = places and plan.vblank_uptime_s and 1 / plan.measured_hz / places or nil
    if not span then
        timer:kill()
        trim = 0
        return trim
    elseif vblank ~= plan.vblank_uptime_s then
        vblank = plan.vblank_uptime_s
        find_uptime(nil, 16)
    end
    if not before then
        start_over()
    end
    return trim
end

mp.observe_property("core-idle", "bool", start_over) -- after a pause or a seek

return phase
