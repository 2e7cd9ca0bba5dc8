-- Has mpv follow the display's clock. It changes only what the user left alone, and undoes it.
local mp = require "mp"
local msg = require "mp.msg"

local ours = require "ours"
local phase = require "phase"
local written = require "written"

local OVERRIDE = mp.get_property("options/display-fps-override") and "display-fps-override"
    or "override-display-fps" -- up to mpv 0.36
local DEFAULTS = { [OVERRIDE] = 0, ["video-sync"] = "audio", speed = 1, ["audio-pitch-correction"] = true }
local INAUDIBLE = 0.005 -- a twelfth of a semitone
local UNNOTICED = 0.002
local MAX_APART_S, MAX_MISTIMED = 0.06, 4

local pacing = {}
local plan, method
local pinned = {}
local syncing, sync_failed, mistimed

local function is_round(number, step)
    return math.abs(number / step - math.floor(number / step + 0.5)) * step < 1e-6
end

-- A key multiplies or adds to the speed that it finds, which is ours.
local function speed_meant(new, was)
    if is_round(new, 0.01) then
        return new
    elseif is_round(new / was, 1e-4) or is_round(was / new, 1e-4) then
        return math.floor(new / was * 1e9 + 0.5) / 1e9
    end
    return is_round(new - was, 0.01) and new - was + 1 or new
end

-- A key steps the delay; a jump to a round value is meant as the user's whole delay.
local function delay_meant(new, was, theirs)
    local step = new - was
    local jumped = is_round(new, 0.05) and not is_round(step, 0.05) and math.abs(step) > 0.03
    return jumped and new or math.floor((theirs + step) * 1e6 + 0.5) / 1e6
end

function pacing.user_speed()
    return ours.users("speed", speed_meant)
end

-- True if the property is ours now.
local function set(name, value)
    local theirs = DEFAULTS[name] ~= ours.users(name, function()
        pinned[name] = true -- even if they went back to the default
    end)
    if value ~= nil and not theirs and pinned[name] == nil then
        pinned[name] = written.has(name)
    end
    if theirs or pinned[name] then
        value = nil
    end
    ours.set(name, value)
    return value ~= nil
end

function pacing.passthrough()
    local format = mp.get_property("audio-out-params/format")
    if format then
        return format:find("^spdif") ~= nil
    end
    return mp.get_property("audio-spdif", "") ~= "" and mp.get_property("aid") ~= "no"
end

-- The speed at which the cadence repeats after one or two frames, as 1:1 and 3:2 do.
local function regular(hz)
    if plan.match == "exact" or plan.match == "near" then
        local speed = plan.speed * hz / plan.refresh_hz
        return speed, { frames = 1, refreshes = hz / speed / plan.fps }
    end
    local halves = math.floor(2 * hz / plan.fps + 0.5)
    local speed = 2 * hz / halves / plan.fps
    if halves % 2 == 1 and halves > 1 and math.abs(speed - 1) <= math.min(UNNOTICED, plan.max_speed_change) then
        return speed, { frames = 2, refreshes = halves / 2 }
    end
end

local function display_hz()
    if plan and plan.active and plan.pending_ms == 0 and plan.match ~= "vrr" and method ~= "no" then
        -- On bare KMS only a measurement shows that mpv is in the planned mode.
        return mp.get_property("current-vo") and (plan.measured_hz or plan.backend ~= "kms" and plan.refresh_hz) or nil
    end
end

function pacing.refresh()
    local hz, normal = display_hz(), pacing.user_speed() == 1
    local may_resample = hz and not pacing.passthrough()
    set(OVERRIDE, hz)
    syncing = set("video-sync", may_resample and method == "sync" and not sync_failed and "display-resample" or nil)
    local speed, cycle
    if may_resample and normal then
        speed, cycle = regular(hz)
    end
    -- Display sync makes a small change by itself, and a tiny one is not worth a resampler.
    local synced = mp.get_property("video-sync"):find("^display")
    local limit = synced and mp.get_property_number("video-sync-max-video-change", 1) / 100 or 25e-6
    phase.follow(plan, not synced and cycle and plan.max_speed_change > 0 and cycle)
    speed = speed and (math.abs(speed - 1) > limit and speed or 1) * (1 + phase.trim())
    local changed = set("speed", speed)
    -- Stretching the sound to keep its pitch does more harm than so slight a change of pitch.
    if changed and not synced and math.abs(speed - 1) < INAUDIBLE then
        set("audio-pitch-correction", false)
    else
        set("audio-pitch-correction", nil)
    end
    local users_delay, extra_ms = ours.users("audio-delay", delay_meant), plan and plan.audio_delay_ms or 0
    ours.set("audio-delay", users_delay + extra_ms / 1000)
end

-- `how` is "auto", "sync", "speed" or "no". With no plan, everything goes back.
function pacing.apply(new_plan, how)
    if not new_plan then
        pinned, sync_failed = {}, false
    end
    plan, method = new_plan, how
    pacing.refresh()
end

-- Display sync has only the swaps to go by, and races where they do not wait for the vblank.
local function sync_holds()
    local now, count = mp.get_time(), mp.get_property_number("mistimed-frame-count", 0)
    if not mistimed or now - mistimed.since > 2 then
        mistimed = { since = now, count = count }
    end
    return count - mistimed.count < MAX_MISTIMED
        and math.abs(mp.get_property_number("avsync", 0)) < MAX_APART_S
        and mp.get_property_number("estimated-display-fps", 0) < 1.5 * plan.refresh_hz
end

function pacing.frame(stamp)
    if syncing and not sync_holds() then
        msg.info("display sync does not hold on this video output: pacing by speed")
        sync_failed = true
        pacing.refresh()
    elseif phase.frame(stamp) then
        pacing.refresh()
    end
end

for _, name in ipairs({ "speed", "audio-delay", "video-sync", "audio-out-params", "current-vo" }) do
    mp.observe_property(name, "native", pacing.refresh)
end

return pacing
