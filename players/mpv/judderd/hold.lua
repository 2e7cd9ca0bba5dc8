-- Keeps the film waiting: for judderd's answer, while the screen is black, and until the sound is
-- back. A film that is loading waits in mpv's hook, and any other is paused.
local mp = require "mp"

local sound = require "sound"
local watch_later = require "watch_later"

local LOOK_S = 0.03
local SLOWEST_SWITCH_S = 5

local hold = {}
local hook, pausing, paused_by_user, timer
local answer_due, black_until, switches = 0, 0, 0

-- The pause key undoes our pause, but the user means the opposite.
local function notice_pause_key()
    if pausing and not mp.get_property_bool("pause") then
        paused_by_user = not paused_by_user
        mp.set_property_bool("pause", true)
    end
end

local function pause()
    if not mp.get_property_bool("pause") and not pausing then
        pausing, paused_by_user = true, false
        watch_later.withhold("pause", true)
        mp.set_property_bool("pause", true)
    end
end

local function leave_hook()
    if hook then
        hook:cont()
    end
    hook = nil
end

-- If the screen is still black at a file's end, the next file waits in its turn.
function hold.release()
    notice_pause_key()
    if pausing then
        pausing = false
        mp.set_property_bool("pause", paused_by_user)
        watch_later.withhold("pause", false)
    end
    leave_hook()
    answer_due = 0
end

local function look()
    local waits = sound.check() or mp.get_time() < math.max(answer_due, black_until)
    -- mpv announces no quit or skip while a hook is held.
    if not waits or mp.get_property_bool("playback-abort") then
        hold.release()
    elseif not hook then
        pause()
    end
    if not (waits or sound.is_watched()) then
        timer:kill()
    end
end

timer = mp.add_periodic_timer(LOOK_S, look)

-- Until the next plan, or for `seconds`.
function hold.for_answer(seconds, loading_hook)
    if loading_hook then
        hook = loading_hook
        hook:defer()
    end
    if seconds > 0 then
        sound.before_switch()
    end
    answer_due = mp.get_time() + seconds
    timer:resume()
    look()
end

-- Lets the file load, paused.
function hold.for_first_frame(seconds)
    pause()
    leave_hook()
    hold.for_answer(seconds)
end

-- Call this with each plan, and with nil if there is none.
function hold.follow(plan)
    local coming_s = plan and plan.pending_ms > 0 and plan.pending_ms / 1000 + SLOWEST_SWITCH_S
    if coming_s then
        sound.before_switch()
    elseif plan and plan.switches > switches then
        sound.after_switch()
    end
    switches = coming_s and switches or plan and plan.switches or 0
    black_until = math.max(black_until, mp.get_time() + (plan and plan.settle_ms or 0) / 1000)
    hold.for_answer(plan and plan.active and coming_s or 0)
end

function hold.is_in_hook()
    return hook ~= nil
end

function hold.is_paused_by_user()
    notice_pause_key()
    return pausing and paused_by_user or not pausing and mp.get_property_bool("pause")
end

mp.observe_property("pause", "bool", notice_pause_key)

return hold
