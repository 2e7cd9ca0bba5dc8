-- Keeps the film waiting while the display is black after a switch. `pause` stays the user's.
--
-- A film that is loading waits in mpv's hook. One that plays follows its sound, so it waits on a
-- sound device that takes nothing. The real one has to be reopened anyway, since a switch takes
-- HDMI sound down. That drops what was queued for it, so the film then goes back to its mark.
local mp = require "mp"

local ours = require "ours"
local video = require "video"

local SAME_PLACE_S = 0.3
local UNSEEN_S = 0.15 -- the screen is black before the news of it arrives
local LOOK_S = 0.05
local LONGEST_GOP_S = 5
local SILENCE = "anullsrc=r=8000:cl=mono,asetpts=PTS+%f/TB[ao]"

local hold = {}
local timer, deadline, hook
local stalled, mark

local function position()
    local picture, sound = mp.get_property_number("time-pos"), mp.get_property_number("audio-pts")
    return picture and math.min(picture, sound and sound + mp.get_property_number("audio-delay") or picture)
end

local function go_back()
    local cached = mp.get_property_native("demuxer-cache-state", {})["seekable-ranges"] or {}
    if mp.get_property_bool("seekable") or cached[1] then
        -- With no index, a seek lands between key frames, and the pictures up to the next are lost.
        local unindexed = mp.get_property("file-format", ""):find("^mpeg")
        ours.offer("hr-seek-demuxer-offset", unindexed and LONGEST_GOP_S or nil)
        local target = mp.get_property_bool("seeking") and mp.get_property_number("time-pos") or mark
        if target then
            mp.commandv("seek", math.max(0, target), "absolute+exact")
        end
    end
end

local function reopen_sound()
    if mp.get_property("current-ao") then
        mp.command("ao-reload")
    end
end

local function stall(wanted)
    stalled = wanted
    ours.set("ao-null-speed", wanted and 0 or nil)
    ours.set("ao", wanted and { { name = "null" } } or nil)
    ours.set("audio-device", wanted and "auto" or nil) -- a device names its driver too
    reopen_sound()
    -- A silent film gets silence to follow.
    local silent = wanted and not video.has_sound() and mp.get_property("lavfi-complex") == ""
    ours.set("lavfi-complex", silent and SILENCE:format(math.max(0, mark or 0)) or nil)
end

-- If the file is ending, there is nothing to go back to.
function hold.release(ending)
    if stalled then
        stall(false)
        if not ending then
            go_back()
        end
    elseif timer and not ending then
        reopen_sound()
    end
    if timer then
        timer:kill()
    end
    if hook then
        hook:cont()
    end
    timer, deadline, hook, mark = nil, nil, nil, nil
end

local function look()
    -- mpv announces no quit or skip while a hook is held.
    local ending = mp.get_property_bool("playback-abort")
    if ending or mp.get_time() >= deadline then
        hold.release(ending)
    end
end

-- Until `release_unless_timed`, or the end of a later `start`.
function hold.on_first_frame()
    stall(true)
end

-- `played_s` is how long the film has played on while judderd switched.
function hold.start(seconds, loading_hook, played_s)
    if loading_hook then
        hook = loading_hook
        hook:defer()
    elseif not hook and not stalled then
        local now = not mp.get_property_bool("seeking") and position()
        mark = now and now - played_s - UNSEEN_S or nil
        stall(true)
        go_back()
    end
    deadline = math.max(deadline or 0, mp.get_time() + seconds)
    timer = timer or mp.add_periodic_timer(LOOK_S, look)
end

function hold.release_unless_timed()
    if not timer then
        hold.release()
    end
end

function hold.is_stalled()
    return stalled
end

mp.register_event("playback-restart", function()
    local now = stalled and position()
    if now and not (mark and math.abs(now - mark) < SAME_PLACE_S) then
        mark = now -- the first frame, or where the user has gone
    end
    ours.set("hr-seek-demuxer-offset", nil)
end)

return hold
