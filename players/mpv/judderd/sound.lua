-- Watches the sound devices around a switch, since HDMI sound goes away with the picture.
local mp = require "mp"

local GOES_WITHIN_S, LONGEST_WAIT_S, LONGEST_WATCH_S = 3, 10, 60
local MOVES_BACK_S = 0.5 -- the sound server needs a moment to make it the default again

local sound = {}
local devices, track = {}, nil -- as they were before the switch. A device is false once it has gone.
local listed_at, switched_at, missed_at = -math.huge, -math.huge, nil

local function listed()
    local names = {}
    for _, device in ipairs(mp.get_property_native("audio-device-list", {})) do
        names[device.name] = true
    end
    return names
end

function sound.is_watched()
    return mp.get_time() - switched_at < (missed_at and LONGEST_WATCH_S or GOES_WITHIN_S)
end

function sound.before_switch()
    if not sound.is_watched() or mp.get_time() - switched_at > LONGEST_WAIT_S then
        devices, track, switched_at, missed_at = listed(), mp.get_property("options/aid"), -math.huge, nil
    end
    listed_at = mp.get_time()
end

function sound.after_switch()
    if mp.get_time() - listed_at > LONGEST_WAIT_S then -- it came unannounced
        sound.before_switch()
    end
    switched_at = mp.get_time()
end

-- mpv drops the track if its device does not open, and only PipeWire brings a stream back to a
-- device that mpv has named.
local function mend()
    if mp.get_property("options/aid") == "no" and track ~= "no" then
        mp.set_property("aid", track)
    elseif devices[mp.get_property("audio-device")] == false and mp.get_property("current-ao") ~= "pipewire" then
        -- That drops the queued sound. A seek brings it back, unless it would land on a later key frame.
        local cached = mp.get_property_native("demuxer-cache-state", {})["seekable-ranges"] or {}
        local exact = cached[1] or mp.get_property_bool("seekable") and not mp.get_property("file-format"):find("^mpeg")
        mp.command("ao-reload" .. (exact and "; no-osd seek 0 exact" or ""))
    end
end

-- Call this often while the devices are watched. Returns whether the film should wait for one.
function sound.check()
    if not sound.is_watched() then
        return false
    end
    local now, present, chosen = mp.get_time(), listed(), mp.get_property("options/aid")
    track = chosen ~= "no" and chosen or track
    for name in pairs(devices) do
        if not present[name] then
            devices[name], missed_at = false, now
        end
    end
    if missed_at and now - missed_at > MOVES_BACK_S then
        mend()
        missed_at = nil
    end
    return missed_at ~= nil and now - switched_at < LONGEST_WAIT_S
end

return sound
