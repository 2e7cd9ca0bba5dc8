-- Plays the sound slightly faster or slower, and the picture with it, while `speed` stays at 1.
--
-- FFmpeg's resampler stretches sound to fit its time stamps. So one filter before it bends the
-- stamps, and one after it straightens them again for mpv. Those two hold no sound, so they can
-- be replaced in mid-film with no click. The resampler cannot, so it stays until the file ends.
local mp = require "mp"

local watch_later = require "watch_later"

local INAUDIBLE = 0.005 -- a twelfth of a semitone
local FINEST = 2e-6
local FOLLOWS_IN_S = 1.25 -- the resampler takes 1 s, and the smoothing 0.25 s
local FLOWING_AFTER_S = 0.3 -- until sound has passed through a new filter, it does hold some
-- mpv seeks if a replaced filter seems to have held sound, which it reads from its stamps. Both
-- outer ones put theirs this far ahead, and the middle one takes that back, so they never do.
local AHEAD_S = 3600

-- Else stamps that jitter would make the pitch flutter. Variable 0 is the stamp that is due.
local SMOOTH = "asetpts='st(1,if(N*lt(abs(PTS-ld(0))*TB,0.1),lerp(ld(0),PTS,min(1,4*S/SR)),PTS));"
    .. ("st(0,ld(1)+S/SR/TB);ld(1)-%d/TB'"):format(AHEAD_S)
local FOLLOW = "aresample=flags=res:min_comp=0:comp_duration=20:max_soft_comp=0.008"
    .. ":filter_size=32:cutoff=0.97:tsf=fltp"
-- For a change such as 24 to 25 fps, where the pitch has to be kept. The sound comes out half a
-- window early, and the window is the power of two that holds 1/24 s.
local STRETCH = ",atempo=%.4f,asetpts='STARTPTS+(PTS-STARTPTS)*%.4f+pow(2,ceil(log(SR/24)/log(2))-1)/SR/TB'"
local BACK = (",asetpts=PTS-%d/TB"):format(AHEAD_S)
local LABELS = { "@judderd-in", "@judderd", "@judderd-out" }

local resampler = {}
local tempo, ratio, offset -- a stamp is bent to stamp / ratio + offset
local placed, placed_at = {}, nil -- our part of `af`, and the position at which it was set

local function our_filters()
    local lag = (1 - 1 / ratio) * FOLLOWS_IN_S
    local graphs = {
        ("asetpts=PTS/%.9f%+.6f/TB"):format(ratio, offset + AHEAD_S),
        SMOOTH .. "," .. FOLLOW .. (tempo == 1 and "" or STRETCH:format(tempo, tempo)) .. BACK,
        ("asetpts=(PTS%+.6f/TB)*%.9f"):format(AHEAD_S - offset - lag, ratio),
    }
    for index, label in ipairs(LABELS) do
        graphs[index] = ("%s:lavfi=graph=%%%d%%%s"):format(label, #graphs[index], graphs[index])
    end
    return graphs
end

-- In one command, so that no sound passes a half-made chain. The list is never written whole: that
-- would undo a change that the user has made since it was read.
local function edit(removes, filters)
    local edits = { removes and "remove " .. table.concat(LABELS, ",") or nil }
    for index = #filters, 1, -1 do -- one each, or mpv 0.35 warns; one with the same label is replaced
        edits[#edits + 1] = ('pre "%s"'):format(filters[index])
    end
    if edits[1] then
        mp.command("no-osd change-list af " .. table.concat(edits, "; no-osd change-list af "))
    end
end

local retry

-- Ours come first, since mpv takes no lavfi filter after one that changes the speed.
local function place()
    local wanted, now = ratio and our_filters() or {}, mp.get_property_number("audio-pts")
    local list, ours = mp.get_property("af", ""), table.concat(placed, ",")
    local keeps_resampler = placed[2] and placed[2] == wanted[2] and list:sub(1, #ours) == ours
    retry:kill()
    if keeps_resampler and ours == table.concat(wanted, ",") then
        return
    elseif keeps_resampler and math.abs((now or 0) - placed_at) < FLOWING_AFTER_S then
        return mp.get_property_bool("core-idle") or retry:resume()
    end
    edit(not keeps_resampler and list:find("@judderd"), wanted)
    placed, placed_at = wanted, now or mp.get_property_number("time-pos", 0)
end

retry = mp.add_timeout(FLOWING_AFTER_S, place)
retry:kill()

-- Such a key finds its place by the whole list of filters, so ours would keep it on its first step.
local function a_key_cycles_filters()
    for _, binding in ipairs(mp.get_property_native("input-bindings", {})) do
        if binding.cmd:gsub("[\"']", ""):gsub("!reverse", ""):find("cycle[-_]values%s+af%s") then
            return true
        end
    end
end

-- With no speed, the sound goes back to normal. Returns whether it plays at `speed`.
function resampler.play_at(speed)
    if not ratio and (not speed or a_key_cycles_filters()) then
        return false
    end
    watch_later.withhold("af", true)
    local wanted = speed or 1
    tempo = math.abs(wanted - 1) > INAUDIBLE and math.floor(wanted * 1e4 + 0.5) / 1e4 or 1
    if not ratio or math.abs(wanted / tempo - ratio) > FINEST then
        local stamp = mp.get_property_number("time-pos", 0)
        ratio, offset = wanted / tempo, (offset or 0) + stamp / (ratio or 1) - stamp * tempo / wanted
    end
    place()
    return speed ~= nil
end

-- The picture comes this much later from now on, and the sound follows within two seconds.
function resampler.shift(seconds)
    offset = offset + seconds
    place()
end

function resampler.remove()
    ratio, offset = nil, nil
    place()
    watch_later.withhold("af", false)
end

-- The user may have replaced the list, or another script may have written an old one back.
mp.observe_property("af", "string", place)
mp.observe_property("core-idle", "bool", place)

return resampler
