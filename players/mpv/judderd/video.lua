-- What mpv knows of the video. judderd makes the rate of it.
local mp = require "mp"
local utils = require "mp.utils"

local MAX_STAMPS, MAX_URL = 1200, 4096
local ROUGHLY = 0.02

local RETIMING_FILTERS = "fps framerate framestep minterpolate vapoursynth decimate mpdecimate pullup telecine"
    .. " detelecine setpts select"

local video = {}
local stamps, true_fps, noting = {}, nil, false

local function tracks()
    local found = {}
    for _, track in ipairs(mp.get_property_native("track-list", {})) do
        if track.type == "video" and not track.albumart and not track.image then
            found[#found + 1] = track
        end
    end
    return found
end

-- The video that plays or, before tracks are selected, one that may.
function video.track(loaded)
    for _, track in ipairs(tracks()) do
        if loaded and track.selected or not loaded and mp.get_property("options/vid") ~= "no" then
            return track
        end
    end
end

-- The file that plays, if it is local and holds this video alone.
function video.file()
    local path, all = mp.get_property("stream-open-filename", ""), tracks()
    if path:find("^file://") then
        path = path:sub(8):gsub("%%(%x%x)", function(hex)
            return string.char(tonumber(hex, 16))
        end)
    end
    local info = #all == 1 and not all[1].external and utils.file_info(path)
    return info and info.is_file and utils.join_path(mp.get_property("working-directory", ""), path) or nil
end

-- Then the file says nothing of the frames that reach the screen.
local function is_retimed_by_user()
    local filters = mp.get_property("lavfi-complex", "")
    for _, filter in ipairs(mp.get_property_native("vf", {})) do
        filters = filters .. (filter.enabled and (" %s %s"):format(filter.name, filter.params.graph or "") or "")
    end
    for name in RETIMING_FILTERS:gmatch("%S+") do
        if filters:find("%f[%w_]" .. name .. "%f[^%w_]") then
            return true
        end
    end
    return not mp.get_property_bool("correct-pts", true)
end

-- It changes when frames of another rate may come: from another track, or through another filter.
function video.identity(track)
    return track.id .. (is_retimed_by_user() and mp.get_property("vf") .. mp.get_property("lavfi-complex", "") or "")
end

local function is_interlaced()
    return mp.get_property_bool("video-frame-info/interlaced")
end

-- D-Bus takes only UTF-8, and a file's name may be anything.
local function file_url()
    local path = video.file()
    local url = path and "file://" .. path:gsub("[^%w/._-]", function(byte)
        return ("%%%02X"):format(byte:byte())
    end)
    return url and #url <= MAX_URL and url or nil
end

-- Other frames come from here on. `fps` is their rate, if a filter of ours makes them.
function video.restart(fps)
    stamps, true_fps = {}, fps
end

local function note_stamp(_, stamp)
    if stamp and #stamps < MAX_STAMPS and math.abs(stamp) < 1e9 and not mp.get_property_bool("core-idle") then
        stamps[#stamps + 1] = stamp * 1e9
    end
end

-- This wakes the script for every frame.
function video.note_stamps(wanted)
    if wanted and not noting then
        mp.observe_property("time-pos", "number", note_stamp)
    elseif not wanted then
        mp.unobserve_property(note_stamp)
        stamps = {}
    end
    noting = wanted
end

-- Whether mpv's own rough count fits a rate at normal speed, which counts the fields of interlaced video.
function video.runs_at(fps)
    local counted = mp.get_property_number("estimated-vf-fps")
    local share = counted and counted / fps
    return not counted or math.abs(share - 1) < ROUGHLY or math.abs(2 * share - 1) < ROUGHLY and is_interlaced()
end

-- The options of NowPlaying that describe `track`; if `afresh`, for a daemon that knows nothing.
function video.evidence(track, afresh)
    -- A live stream's duration is only what has arrived so far.
    local whole = mp.get_property_bool("seekable") and not mp.get_property_bool("partially-seekable")
    local seconds = whole and mp.get_property_number("duration") or 0
    local as_stored = not true_fps and not is_retimed_by_user()
    -- A DVD states the rate after its pulldown, and a film's frames are not interlaced.
    local may_be_film = track.codec == "mpeg2video" and track["demux-h"] == 480 and is_interlaced() == false
    local evidence = {
        header_fps = true_fps or as_stored and not may_be_film and track["demux-fps"] or 0,
        header_rounded = mp.get_property("stream-open-filename", ""):find("^edl://.*!delay_open[^;]*fps=") ~= nil,
        path = afresh and as_stored and file_url() or nil,
        restart = afresh or nil,
        stamps_ns = not afresh and stamps[1] and stamps or nil,
        interlaced = as_stored and is_interlaced() or nil,
        duration_ms = seconds > 0 and seconds < 2e6 and math.ceil(seconds * 1000) or nil,
        width = track["demux-w"] and track["demux-w"] * (track["demux-par"] or 1),
        height = track["demux-h"],
        dropped_frames = mp.get_property_number("frame-drop-count"),
        mistimed_frames = mp.get_property_number("mistimed-frame-count"),
    }
    stamps = {}
    return evidence
end

return video
