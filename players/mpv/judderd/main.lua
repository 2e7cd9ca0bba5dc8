-- Tells judderd what mpv is playing, and acts on its plan. The options are described in docs/mpv.md.
local mp = require "mp"
local msg = require "mp.msg"
local utils = require "mp.utils"

local bus = require "bus"
local hold = require "hold"
local ours = require "ours"
local pacing = require "pacing"
local playback = require "playback"
local probe = require "probe"
local video = require "video"
local window = require "window"

local settings = {
    fullscreen_only = false,
    embedded = false,
    output = "",
    osd = true,
    pace = "auto",
    probe = false,
    judderctl = "judderctl",
}
require("mp.options").read_options(settings, "judderd")

-- A sandbox's pids mean nothing to judderd, so there the playback lives on a renewed lease.
local SANDBOXED = utils.file_info("/.flatpak-info") ~= nil
local PID = not SANDBOXED and mp.get_property_number("pid") or nil
local LEASE_MS, RENEW_S = 10000, 3
local FIRST_RETRY_S, LONGEST_RETRY_S = 2, 30
local PLACEMENT_S = 0.2 -- for the window manager to move a new window
local SOURCES = { stamps = "the time stamps", header = "the header" }

local loaded, awaits_frame, track_id, plan
local next_report
local retry_s = LONGEST_RETRY_S

local function describe(track, afresh)
    local options = video.evidence(track, afresh)
    for key, value in pairs({
        player = "mpv",
        speed = pacing.user_speed(),
        visible = window.is_watched(settings),
        output = settings.output ~= "" and settings.output or nil,
        outputs_under = window.outputs(),
        window_pid = PID,
        can_resample = not pacing.passthrough() and settings.pace ~= "no",
        pid = PID,
        detach = SANDBOXED,
        lease_ms = SANDBOXED and LEASE_MS or nil,
        dropped_frames = mp.get_property_number("frame-drop-count"),
        mistimed_frames = mp.get_property_number("mistimed-frame-count"),
    }) do
        options[key] = value
    end
    return options
end

local function show(line, seconds)
    if settings.osd then
        mp.osd_message(line, seconds)
    end
    msg.info(line)
end

local function schedule(seconds)
    next_report:kill()
    next_report.timeout = SANDBOXED and plan and math.min(seconds, RENEW_S) or seconds
    next_report:resume()
end

local function adopt(new, loading_hook)
    local before = plan
    plan = new
    pacing.apply(plan, settings.pace)
    if not plan then
        retry_s = before and FIRST_RETRY_S or math.min(2 * retry_s, LONGEST_RETRY_S)
        return schedule(retry_s)
    end
    playback.await(plan, adopt)
    schedule((plan.report_ms or 30000) / 1000)
    local other_mode = not before or before.output ~= plan.output or before.mode_id ~= plan.mode_id
    local black_ms = plan.pending_ms + plan.settle_ms
    if black_ms > 0 and (plan.switched or other_mode) then
        hold.start(black_ms / 1000, loading_hook)
    end
    if plan.active and (other_mode or not before.active) then
        local line = "%.5g fps on %.5g Hz (%s), rate from %s"
        show(line:format(plan.fps, plan.refresh_hz, plan.match, SOURCES[plan.rate_source]), 3 + black_ms / 1000)
    end
    if not before or before.reason ~= plan.reason then
        msg.verbose(plan.reason)
    end
end

local function stop()
    next_report:kill()
    playback.stop()
    plan, track_id = nil, nil
    pacing.apply(nil)
end

local function report(loading_hook)
    local track = video.track(loaded)
    if not track or window.is_encoding() then
        return stop()
    end
    local afresh = track.id ~= track_id
    track_id = track.id
    local function options(all)
        return describe(track, all)
    end
    if window.exists() and (settings.embedded or not window.is_embedded() or window.is_watched(settings)) then
        adopt(playback.report(options, afresh), loading_hook)
    else
        if afresh and not window.is_embedded() then
            playback.report(options) -- so that `judderctl status` can say why nothing happens
        end
        stop()
        track_id = track.id
    end
end

local function refresh()
    if loaded and not awaits_frame then
        report()
    end
end

next_report = mp.add_timeout(0, refresh)
next_report:kill()

-- Bare KMS takes its mode as the window opens.
local function set_drm_mode(preview)
    local untouched = mp.get_property("drm-mode") == "preferred" and mp.get_property("drm-connector") == ""
    if untouched and not mp.get_property_bool("vo-configured") then
        mp.set_property("file-local-options/drm-connector", preview.output)
        mp.set_property("file-local-options/drm-mode", preview.mode_id)
    end
end

mp.add_hook("on_preloaded", 50, function(hook)
    video.restart()
    local track = window.is_watched(settings) and video.track(false)
    local preview = track and bus.call("Choose", nil, 0, describe(track, true))
    if not preview or not preview.active then
        return
    end
    local placed = preview.output_count == 1 or settings.output ~= "" or mp.get_property_bool("vo-configured")
    if preview.backend == "kms" then
        set_drm_mode(preview)
        report(hook)
    elseif preview.rate_source == "stamps" and placed and window.is_certain() then
        report(hook)
    else
        -- Only the first frame tells the track, the interlacing and the window's place.
        awaits_frame = true
        hold.pause()
    end
end)

mp.register_event("file-loaded", function()
    loaded = true
    if settings.probe and window.exists() and video.track(true) then
        probe.start(settings.judderctl, video.file(), function(fps)
            video.restart(fps)
            track_id = nil
            refresh()
        end)
    end
end)

local placement = mp.add_timeout(PLACEMENT_S, function()
    awaits_frame = false
    refresh()
    hold.release_unless_timed()
end)
placement:kill()

mp.register_event("playback-restart", function()
    if awaits_frame or not plan then
        placement:resume()
    end
end)

mp.add_hook("on_unload", 50, function(hook)
    loaded, awaits_frame = false, false
    placement:kill()
    ours.give_back(hook, function()
        hold.release()
        probe.stop()
        pacing.apply(nil)
    end)
end)

mp.register_event("end-file", function(event)
    if event.reason ~= "quit" or SANDBOXED then -- else mpv's exit restores, with no linger
        stop()
    end
end)

mp.observe_property("time-pos", "number", function(_, stamp)
    if plan and loaded and stamp and not mp.get_property_bool("core-idle") then
        pacing.frame(stamp)
        if video.frame(stamp) then
            refresh()
        end
    end
end)

-- A held key changes the speed many times, and a dragged window crosses outputs: wait for rest.
local debounce = mp.add_timeout(0.7, refresh)
debounce:kill()
local reported_speed = 1

local function after_rest(name)
    if name ~= "speed" or pacing.user_speed() ~= reported_speed then
        reported_speed = pacing.user_speed()
        debounce:kill()
        debounce:resume()
    end
end

for name in ("speed display-names fullscreen window-minimized vid current-vo audio-out-params"):gmatch("%S+") do
    mp.observe_property(name, "native", after_rest)
end

mp.add_key_binding(nil, "toggle", function()
    local reply = bus.call("Toggle")
    local line = reply and "judderd: " .. (reply.answer and "on" or "off") or "judderd is not running"
    mp.osd_message(line)
    msg.info(line)
end)

-- Should the script ever fail, the film must not stay paused or at our speed.
local event_loop = _G.mp_event_loop
function _G.mp_event_loop()
    local ended, failure = xpcall(event_loop, debug.traceback)
    if not ended then
        hold.release()
        probe.stop()
        stop()
        error(failure, 0)
    end
end
