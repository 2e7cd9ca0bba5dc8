-- Decides what a file that is loading waits for: its switch, its first frame, or nothing.
local mp = require "mp"

local bus = require "bus"
local hold = require "hold"
local window = require "window"

local ANSWER_S, SWITCH_S, FIRST_FRAME_S = 2.5, 12, 10 -- the longest that it waits for each

local loading = {}
local current, ended_fps -- the options of the file that loads, and the rate of one that has just run out

-- Bare KMS takes its mode as the window opens.
local function set_drm_mode(preview)
    local untouched = mp.get_property("drm-mode") == "preferred" and mp.get_property("drm-connector") == ""
    if untouched and not mp.get_property_bool("vo-configured") then
        mp.set_property("file-local-options/drm-connector", preview.output)
        mp.set_property("file-local-options/drm-mode", preview.mode_id)
    end
end

local function act_on(preview, report)
    local placed = preview.output_count == 1 or current.output or mp.get_property_bool("vo-configured")
    if preview.active and preview.backend == "kms" then
        set_drm_mode(preview)
        report()
    elseif preview.active and preview.rate_source == "stamps" and placed and window.is_certain() then
        report()
    elseif preview.active and (preview.would_switch or not placed) then
        hold.for_first_frame(FIRST_FRAME_S) -- which tells the track, the interlacing and the window's place
    else
        hold.for_answer(0)
    end
end

function loading.hold(hook, options, last_plan, report)
    -- Any wait between two files is a gap in the sound, and at the same rate no switch is due.
    if options.header_fps == ended_fps and last_plan and last_plan.active then
        return
    end
    local path = options.path
    local function answered(preview)
        if options ~= current or not hold.is_in_hook() then
            return
        elseif not preview or options.path == path or ended_fps and not preview.would_switch then
            return act_on(preview or {}, report)
        end
        options.path = path
        hold.for_answer(SWITCH_S)
        bus.call("Choose", { 0 }, options, answered)
    end
    current, options.path = options, nil -- judderd may take 3 s to read a file, so first see that it answers
    hold.for_answer(ANSWER_S, hook)
    bus.call("Choose", { 0 }, options, answered)
end

function loading.end_file(track)
    ended_fps = track and mp.get_property_number("time-remaining", 1) < 1 and (track["demux-fps"] or 0)
end

return loading
