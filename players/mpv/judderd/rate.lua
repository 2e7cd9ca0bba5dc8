-- The rate of the video: the container's, until the frames themselves say otherwise.
local mp = require "mp"

local COMMON = { 12, 15, 24, 25, 30, 48, 50, 60, 100, 120 }
local NTSC = { [15] = true, [24] = true, [30] = true, [48] = true, [60] = true, [120] = true }
-- Matroska's millisecond stamps make mpv's estimate wobble by less than this.
local SAME = 0.01
local HOLD_S = 4

local rate = {}
local known, container, corrected, seen

local function plausible(fps)
    return fps and fps >= 5 and fps <= 250 and fps or nil
end

local function close(a, b)
    return math.abs(a / b - 1) < SAME
end

-- An estimate is too rough to tell 24 from 23.976, but a stream keeps to its container's family.
local function snap(estimate)
    local guide = container or estimate
    local fractional = math.abs(guide / math.floor(guide + 0.5) - 1) > 0.0005
    for _, whole in ipairs(COMMON) do
        if close(estimate, whole) then
            return fractional and NTSC[whole] and whole / 1.001 or whole
        end
    end
end

-- The video that plays or, before tracks are selected, the one that mpv will pick.
function rate.video_track(loaded)
    local wanted, best = mp.get_property("options/vid"), nil
    for _, track in ipairs(mp.get_property_native("track-list", {})) do
        if track.type == "video" and not track.albumart and not track.image then
            if loaded and track.selected or not loaded and wanted == tostring(track.id) then
                return track
            elseif not loaded and wanted == "auto" and (not best or track.default and not best.default) then
                best = track
            end
        end
    end
    return best
end

-- `fps` is what the container claims, and may be missing or absurd.
function rate.start(fps)
    container = plausible(fps)
    known, corrected, seen = container, false, nil
end

-- A filter was added or removed, so the rate may rightly change once more.
function rate.reconsider()
    corrected, seen = false, nil
end

function rate.current()
    return known
end

-- Call this every second. It corrects the rate once, and so never goes back and forth.
function rate.sample()
    local estimate = plausible(mp.get_property_number("estimated-vf-fps"))
    if corrected or mp.get_property_bool("core-idle") then
        return
    elseif not estimate or known and close(estimate, known) then
        seen = nil
    elseif not seen or not close(estimate, seen.sum / seen.count) then
        seen = { sum = estimate, count = 1 }
    else
        seen.sum, seen.count = seen.sum + estimate, seen.count + 1
        local snapped = seen.count > HOLD_S and snap(seen.sum / seen.count)
        if snapped then
            known, corrected = snapped, true
        end
    end
end

return rate
