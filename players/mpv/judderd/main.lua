-- Tells judderd what mpv is playing, and acts on its plan. docs/using/mpv.md has the options.
local mp = require "mp"
local msg = require "mp.msg"
local utils = require "mp.utils"

local bus = require "bus"
local hold = require "hold"
local pacing = require "pacing"
local playback = require "playback"
local probe = require "probe"
local schedule = require "schedule"
local video = require "video"
local watch_later = require "watch_later"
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
local LEASE_MS, LOADING_LEASE_MS, RENEW_S = 10000, 30000, 3
local PLACEMENT_S = 0.2 -- for the window manager to move a new window
local REST_S = 0.7 -- a held key changes the speed many times, and a dragged window crosses outputs
local SOURCES = { stamps = "the time stamps", header = "the header" }

local loaded, awaits_frame, track_id, plan, announced
local reported = {}

local function state()
    if window.is_hidden() then
        return "hidden"
    elseif mp.get_property_bool("eof-reached") and mp.get_property_bool("pause") then
        return "ended"
    end
    return mp.get_property_bool("pause") and "paused" or "playing"
end

-- What judderd has to hear of as soon as it changes.
local function circumstances()
    -- On the only display, a paused film that has lost the focus is behind something else.
    local covered = state() == "paused" and plan and plan.output_count == 1 and window.has_lost_focus()
    return {
        state = state(),
        speed = mp.get_property_number("speed"),
        visible = window.exists() and (window.is_fullscreen() or window.is_embedded() or not settings.fullscreen_only),
        fullscreen = window.is_fullscreen() and not covered,
        embedded = window.is_embedded() and (settings.fullscreen_only or not settings.embedded),
        outputs_under = window.outputs(),
        can_resample = not pacing.passthrough() and settings.pace ~= "no",
    }
end

local function describe(track, afresh)
    local options = video.evidence(track, afresh)
    for _, more in ipairs({ circumstances(), {
        player = "mpv",
        output = settings.output ~= "" and settings.output or nil,
        window_pid = PID,
        window_class = SANDBOXED and os.getenv("FLATPAK_ID") or nil,
        pid = PID,
        detach = SANDBOXED,
        lease_ms = SANDBOXED and LEASE_MS or nil,
        dropped_frames = mp.get_property_number("frame-drop-count"),
        mistimed_frames = mp.get_property_number("mistimed-frame-count"),
    } }) do
        for key, value in pairs(more) do
            options[key] = value
        end
    end
    return options
end

local function show(line, seconds)
    if settings.osd then
        mp.osd_message(line, seconds)
    end
    msg.info(line)
end

local function adopt(new, loading_hook, waited_s)
    local before = plan
    plan = new
    if plan then
        playback.await(plan, adopt)
    end
    if reported.state == "loading" then
        return
    end
    local black_s = plan and (plan.pending_ms + plan.settle_ms) / 1000 or 0
    if black_s > 0 and state() == "playing" then
        hold.start(black_s, loading_hook, waited_s or 0)
    end
    pacing.apply(plan, settings.pace)
    schedule.follow(plan)
    if not plan then
        return
    end
    local line = plan.active and ("%.5g fps on %.5g Hz (%s), rate from %s")
        :format(plan.fps, plan.refresh_hz, plan.match, SOURCES[plan.rate_source])
    local mode = plan.output .. " " .. plan.mode_id
    if line and reported.state == "playing" and (mode ~= announced or black_s > 0 and plan.switched) then
        show(line, 3 + black_s)
        announced = mode
    elseif not line and reported.state == "playing" then
        announced = nil
    end
    if not before or before.reason ~= plan.reason then
        msg.verbose(plan.reason)
    end
end

local function stop()
    schedule.stop()
    playback.stop()
    plan, track_id = nil, nil
    pacing.apply(nil)
end

local function report(loading_hook)
    local track = video.track(loaded)
    if not track or window.is_encoding() then
        return stop()
    end
    local afresh, asked_at = track.id ~= track_id, mp.get_time()
    local function options(all)
        reported = describe(track, all)
        return reported
    end
    if window.exists() then
        local new = playback.report(options, afresh)
        adopt(new, loading_hook, mp.get_time() - asked_at)
    else
        if afresh and not window.is_embedded() then
            playback.report(options) -- so that `judderctl status` can say why nothing happens
        end
        stop()
    end
    track_id = track.id
end

local function refresh()
    if loaded and not awaits_frame then
        report()
    end
end

schedule.start(refresh, SANDBOXED and RENEW_S)

-- Bare KMS takes its mode as the window opens.
local function set_drm_mode(preview)
    local untouched = mp.get_property("drm-mode") == "preferred" and mp.get_property("drm-connector") == ""
    if untouched and not mp.get_property_bool("vo-configured") then
        mp.set_property("file-local-options/drm-connector", preview.output)
        mp.set_property("file-local-options/drm-mode", preview.mode_id)
    end
end

mp.register_event("start-file", function()
    if playback.is_open() and reported.state ~= "loading" then
        reported = { state = "loading" }
        local lease_ms = SANDBOXED and LOADING_LEASE_MS or nil
        playback.report(function()
            return { state = "loading", pid = PID, detach = SANDBOXED, lease_ms = lease_ms }
        end)
    end
end)

mp.add_hook("on_preloaded", 50, function(hook)
    video.restart()
    local track = window.exists() and state() == "playing" and video.track(false)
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
    elseif preview.would_switch or not placed then
        -- Only the first frame tells the track, the interlacing and the window's place.
        awaits_frame = true
        hold.on_first_frame()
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
    if awaits_frame or not track_id then
        placement:resume()
    end
end)

local function give_back()
    hold.release(true)
    probe.stop()
    pacing.undo()
end

mp.add_hook("on_unload", 50, function()
    loaded, awaits_frame, track_id, announced = false, false, nil, nil
    placement:kill()
    schedule.stop()
    watch_later.complete(give_back)
end)

mp.observe_property("idle-active", "bool", function()
    if mp.get_property_bool("idle-active") then
        stop()
    end
end)

mp.register_event("shutdown", function()
    if SANDBOXED or window.is_embedded() then -- else mpv's exit restores, with no linger
        playback.stop(true)
    end
end)

local function report_news()
    local track = video.track(true)
    local news = (track and track.id) ~= track_id
    for key, value in pairs(circumstances()) do
        news = news or utils.to_string(value) ~= utils.to_string(reported[key])
    end
    if news and not placement:is_enabled() then
        refresh()
    end
end

local after_rest = mp.add_timeout(REST_S, report_news)
after_rest:kill()

local function changed()
    after_rest:kill()
    if track_id and reported.state ~= "playing" and state() == "playing" then
        report_news()
    else
        after_rest:resume()
    end
end

local WATCHED = "pause eof-reached focused speed display-names fullscreen window-minimized vid current-vo"
for name in (WATCHED .. " audio-out-params/format"):gmatch("%S+") do
    mp.observe_property(name, "native", changed)
end

mp.add_key_binding(nil, "toggle", function()
    local reply = bus.call("Toggle")
    local line = reply and "judderd: " .. (reply.answer and "on" or "off") or "judderd is not running"
    mp.osd_message(line)
    msg.info(line)
end)

-- Should the script ever fail, the film must not stay held or paced.
local event_loop = _G.mp_event_loop
function _G.mp_event_loop()
    local ended, failure = xpcall(event_loop, debug.traceback)
    if not ended then
        hold.release()
        give_back()
        stop()
        error(failure, 0)
    end
end
