-- Has mpv follow the display's clock: by display sync where that is even, or else by the sound.
local mp = require "mp"

local display_sync = require "display_sync"
local hold = require "hold"
local ours = require "ours"
local phase = require "phase"
local resampler = require "resampler"
local video = require "video"
local window = require "window"

local OVERRIDE = mp.get_property("options/display-fps-override") and "display-fps-override"
    or "override-display-fps" -- up to mpv 0.36
local UNNOTICED, NOT_WORTH_IT, SYNC_LIMIT = 0.002, 25e-6, 0.01
local MEASURED_WITHIN_S = 6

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
    if plan and plan.active and plan.pending_ms == 0 and plan.match ~= "vrr" and method ~= "no" then
        -- On bare KMS only a measurement shows that mpv is in the planned mode.
        return plan.measured_hz or plan.backend ~= "kms" and plan.refresh_hz or nil
    end
end

-- Runs while a first measurement is due.
local measuring = mp.add_timeout(MEASURED_WITHIN_S, function()
    pacing.refresh()
end)
measuring:kill()

-- The frames must wait for one display, and the kernel and mpv must agree on its rate.
local function sync_is_safe()
    local alone = #(window.outputs() or {}) <= 1
    local known_hz = mp.get_property_number("display-fps", 0)
    return plan.measured_hz and alone and math.abs(known_hz / plan.measured_hz - 1) < 5e-3
end

local function give_up_sync()
    sync_failed = true
    pacing.refresh()
end

-- Returns whether display sync paces the film, or is about to.
local function sync(hz, speed)
    local change = math.abs((speed or 1) - 1)
    local allowed = hz and not pacing.passthrough() and not sync_failed
    local suits = allowed and method == "auto" and plan.max_speed_change > 0 and change < SYNC_LIMIT
        and window.waits_for_refresh() and ours.is_free("video-sync")
    -- Else mpv has the rate from the compositor, and hears of a change before we do.
    ours.offer(OVERRIDE, not suits and hz or nil)
    local wanted = allowed and method == "sync" or suits and sync_is_safe()
    local syncing = wanted and ours.is_free("video-sync")
    ours.set("video-sync", hold.is_stalled() and "audio" or syncing and "display-resample" or nil)
    display_sync.watch(syncing and not hold.is_stalled() and give_up_sync or nil)
    local synced = hz and (syncing or ours.users("video-sync"):find("^display"))
    local limit = syncing and math.min(plan.max_speed_change + UNNOTICED / 10, SYNC_LIMIT) or SYNC_LIMIT
    ours.offer("video-sync-max-video-change", synced and 100 * math.max(limit, 1.01 * change) or nil)
    return synced or suits and measuring:is_enabled()
end

function pacing.refresh()
    local hz, speed, places = display_hz()
    if hz and mp.get_property_number("speed") == 1 then
        speed, places = regular(hz)
    end
    local synced = sync(hz, speed)
    local steered = speed and plan.vblank_uptime_s and plan.max_speed_change > 0
    local worth_it = steered or speed and math.abs(speed - 1) > NOT_WORTH_IT
    if pacing.passthrough() or not video.has_sound() then
        resampler.remove()
        steering = false
    else
        steering = resampler.play_at(not synced and worth_it and speed or nil) and steered
    end
    phase.follow(plan, steering and places)
    ours.add("audio-delay", (plan and plan.audio_delay_ms or 0) / 1000, delay_meant)
end

-- `how` is "auto", "sync", "speed" or "no". With no plan, the film plays as without judderd.
function pacing.apply(new_plan, how)
    if new_plan and not (plan and plan.mode_id == new_plan.mode_id and plan.output == new_plan.output) then
        sync_failed = false
        measuring:kill()
        measuring:resume()
    end
    plan, method = new_plan, how
    -- mpv's own resampler, which display sync uses, would dull the top of 44.1 kHz sound.
    local may_sync = plan and plan.active and how ~= "no" or nil
    ours.offer("audio-resample-filter-size", may_sync and 32)
    ours.offer("audio-resample-cutoff", may_sync and 0.97)
    pacing.refresh()
end

-- Whether the pacing needs fresh news of the vblanks now and then.
function pacing.is_steering()
    return steering
end

function pacing.undo()
    pacing.apply(nil)
    resampler.remove()
    ours.forget_choices()
end

local WATCHED = "speed audio-delay video-sync aid audio-out-params current-vo display-names display-fps"
for name in (WATCHED .. " ao-null-speed"):gmatch("%S+") do
    mp.observe_property(name, "native", pacing.refresh)
end

return pacing
