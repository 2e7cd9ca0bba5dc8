-- Has mpv follow the display's clock: by display sync or, if the user asks for it, by `speed`.
local mp = require "mp"

local display_sync = require "display_sync"
local ours = require "ours"
local phase = require "phase"
local window = require "window"

local OVERRIDE = mp.get_property("options/display-fps-override") and "display-fps-override"
    or "override-display-fps" -- up to mpv 0.36
local UNNOTICED, SAME_RATE = 0.002, 5e-4
local INAUDIBLE = 0.005 -- a twelfth of a semitone

local pacing = {}
local plan, method, sync_failed, steering

local function is_round(number, step)
    return math.abs(number / step - math.floor(number / step + 0.5)) * step < 1e-6
end

-- A key steps the delay; a jump to a round value is meant as the user's whole delay.
local function delay_meant(new, was, theirs)
    local step = new - was
    local jumped = is_round(new, 0.05) and not is_round(step, 0.05) and math.abs(step) > 0.03
    return jumped and new or math.floor((theirs + step) * 1e6 + 0.5) / 1e6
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

function pacing.users_speed()
    return ours.users("speed", speed_meant)
end

-- Such a key finds its place by the present speed, so ours would keep it on its first step.
local function a_key_cycles_speed()
    for _, binding in ipairs(mp.get_property_native("input-bindings", {})) do
        if binding.cmd:gsub("[\"']", ""):gsub("!reverse", ""):find("cycle[-_]values%s+speed%s") then
            return true
        end
    end
end

function pacing.passthrough()
    local format = mp.get_property("audio-out-params/format")
    if format then
        return format:find("^spdif") ~= nil
    end
    return mp.get_property("audio-spdif", "") ~= "" and mp.get_property("aid") ~= "no"
end

-- The speed at which the cadence repeats after one or two frames, as 1:1 and 3:2 do; and which.
local function regular(hz)
    if plan.match == "exact" or plan.match == "near" then
        return plan.speed * hz / plan.refresh_hz, 1
    end
    local halves = math.floor(2 * hz / plan.fps + 0.5)
    local speed = 2 * hz / halves / plan.fps
    if halves % 2 == 1 and halves > 1 and math.abs(speed - 1) <= math.min(UNNOTICED, plan.max_speed_change) then
        return speed, 2
    end
end

local function display_hz()
    local settled = plan and plan.active and plan.pending_ms == 0 and plan.match ~= "vrr"
    -- On bare KMS only a measurement shows that mpv is in the planned mode.
    return settled and (plan.measured_hz or plan.backend ~= "kms" and plan.refresh_hz) or nil
end

-- The frames must wait for one display, and the kernel and mpv must agree on its rate.
local function sync_is_safe()
    local alone = #(window.outputs() or {}) <= 1
    local known_hz = mp.get_property_number("display-fps", 0)
    return plan.measured_hz and alone and math.abs(known_hz / plan.measured_hz - 1) < 5e-3
end

-- Returns whether display sync paces the film.
local function sync(hz)
    local allowed = hz and not pacing.passthrough() and not sync_failed and ours.is_free("video-sync")
    local suits = allowed and method == "auto" and plan.max_speed_change > 0 and window.waits_for_refresh()
    if ours.users(OVERRIDE) == 0 then -- where it suits, mpv has the rate from the desktop, and hears of a change first
        ours.offer(OVERRIDE, method ~= "no" and not suits and hz or nil)
    else -- the user's figure may be that of the mode before the switch
        ours.set(OVERRIDE, function(users) return hz and math.abs(users / hz - 1) > SAME_RATE and hz or nil end)
    end
    local syncing = allowed and method == "sync" or suits and sync_is_safe()
    ours.offer("video-sync", syncing and "display-resample" or nil)
    display_sync.watch(syncing and function()
        sync_failed = true
        pacing.refresh()
    end)
    local limit = syncing and math.min(plan.max_speed_change + UNNOTICED / 10, 0.01)
    ours.offer("video-sync-max-video-change", limit and 100 * limit or nil)
    return mp.get_property("video-sync"):find("^display") ~= nil
end

function pacing.refresh()
    local hz, speed, places = display_hz()
    local synced = sync(hz)
    if hz and method ~= "no" and pacing.users_speed() == 1 and not pacing.passthrough() then
        speed, places = regular(hz)
    end
    local change = math.abs((speed or 1) - 1)
    local steers = speed and method == "speed" and not synced and plan.max_speed_change > 0
    -- A change that can be noticed is in the plan only if the config asks for it.
    local wanted = (change > UNNOTICED or steers) and not a_key_cycles_speed()
    steering = wanted and steers and plan.vblank_uptime_s ~= nil
    local trim = phase.follow(plan, steering and places, pacing.refresh)
    -- Pitch correction cuts and repeats pieces of sound.
    ours.set("audio-pitch-correction", function(users) return users and not (wanted and change < INAUDIBLE) end)
    ours.set("speed", function(users) return users == 1 and wanted and speed * (1 + trim) or nil end, speed_meant)
    ours.set("audio-delay", function(users) return users + (plan and plan.audio_delay_ms or 0) / 1000 end, delay_meant)
end

-- `how` is "auto", "sync", "speed" or "no". With no plan, the film plays as without judderd.
function pacing.apply(new_plan, how)
    if new_plan and not (plan and plan.mode_id == new_plan.mode_id and plan.output == new_plan.output) then
        sync_failed = false
    end
    plan, method = new_plan, how
    pacing.refresh()
end

-- mpv's resampler would dull the top of paced 44.1 kHz sound. These options reopen the sound
-- device, so they are set before the first sound, and stay.
function pacing.prepare()
    for name, value in pairs({ ["audio-resample-filter-size"] = 32, ["audio-resample-cutoff"] = 0.97 }) do
        if not mp.get_property("current-ao") and ours.is_free(name) then
            mp.set_property_number(name, value)
        end
    end
end

-- Whether the pacing needs fresh news of the vblanks now and then.
function pacing.is_steering()
    return steering
end

function pacing.undo()
    pacing.apply(nil)
    ours.forget_choices()
end

for name in ("speed audio-delay video-sync aid audio-out-params current-vo display-names display-fps"):gmatch("%S+") do
    mp.observe_property(name, "native", pacing.refresh)
end

return pacing
