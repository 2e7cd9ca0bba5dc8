-- Has mpv follow the display's clock. It changes only what the user left alone, and undoes it.
local mp = require "mp"

-- These outputs do not wait for the vblank, so display sync would have nothing to go by.
local NO_VSYNC = { x11 = true, xv = true, null = true, image = true, tct = true, caca = true, sixel = true, kitty = true }
local OVERRIDE = mp.get_property("options/display-fps-override") and "display-fps-override"
    or "override-display-fps" -- up to mpv 0.36
local DEFAULTS = { [OVERRIDE] = 0, ["video-sync"] = "audio", speed = 1 }

local pacing = {}
local ours = {}

local function is_ours(name)
    return ours[name] ~= nil and mp.get_property_native(name) == ours[name]
end

local function is_free(name)
    local typed = mp.get_property_bool("option-info/" .. name .. "/set-from-commandline")
    return is_ours(name) or mp.get_property_native(name) == DEFAULTS[name] and not typed
end

-- With no value, gives the property back.
local function set(name, value)
    if value and is_free(name) then
        mp.set_property_native(name, value)
        ours[name] = mp.get_property_native(name)
    elseif not value and is_ours(name) then
        mp.set_property_native(name, DEFAULTS[name])
        ours[name] = nil
    end
end

function pacing.passthrough()
    local format = mp.get_property("audio-out-params/format")
    if format then
        return format:find("^spdif") ~= nil
    end
    return mp.get_property("audio-spdif", "") ~= "" and mp.get_property("aid") ~= "no"
end

function pacing.user_speed()
    return is_ours("speed") and 1 or mp.get_property_number("speed", 1)
end

-- `method` is "auto", "sync", "speed" or "no". With no plan, everything goes back.
function pacing.apply(plan, method)
    local vo = mp.get_property("current-vo")
    local hz, sync, speed
    if plan and vo and method ~= "no" and plan.match ~= "vrr" then
        -- On bare KMS only a measurement shows that mpv is in the planned mode.
        hz = plan.measured_hz or plan.backend ~= "kms" and plan.refresh_hz or nil
    end
    if hz and not pacing.passthrough() then
        sync = method == "sync" or method == "auto" and not NO_VSYNC[vo]
        if plan.match == "exact" or plan.match == "near" then
            speed = plan.speed * hz / plan.refresh_hz
        end
    end
    set(OVERRIDE, hz)
    set("video-sync", sync and "display-resample" or nil)
    -- Display sync makes a small change by itself, and a tiny one is not worth a resampler.
    local synced = mp.get_property("video-sync"):find("^display")
    local limit = synced and mp.get_property_number("video-sync-max-video-change", 1) / 100 or 25e-6
    set("speed", speed and math.abs(speed - 1) > limit and speed or nil)
end

return pacing
