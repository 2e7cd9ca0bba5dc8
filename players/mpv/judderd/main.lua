-- Tells judderd what mpv is playing. The options are described in docs/mpv.md.
local mp = require "mp"
local msg = require "mp.msg"
local utils = require "mp.utils"

local bus = require "bus"
local hold = require "hold"
local pacing = require "pacing"
local probe = require "probe"
local rate = require "rate"

local settings = { fullscreen_only = false, osd = true, pace = "auto", probe = false, judderctl = "judderctl" }
require("mp.options").read_options(settings, "judderd")

-- A sandbox's pids mean nothing to judderd, so there the playback lives on a renewed lease.
local SANDBOXED = utils.file_info("/.flatpak-info") ~= nil
local LEASE_MS = 10000
-- Each report starts a process, so they are rare while nothing changes.
local QUIET_REPORT_S = SANDBOXED and 3 or 30
local NEWS_REPORT_S = 3
local CLOCK_WAIT_S = 10
local PLACEMENT_S = 0.2 -- for the window manager to move a new window

local loaded, awaits_window, track_id
local id, plan, last

local function window_output()
    local name = mp.get_property_native("display-names", {})[1]
    return name and name ~= "" and name or nil
end

-- What to ask of judderd now; nil if nothing.
local function wish()
    local track, fps = rate.video_track(loaded), rate.current()
    local windowed = not mp.get_property_bool("fullscreen") and mp.get_property("current-vo") ~= "drm"
    if not track or not fps or settings.fullscreen_only and windowed then
        return nil
    end
    return fps * pacing.user_speed(), {
        player = "mpv",
        output = window_output(),
        width = track["demux-w"],
        height = track["demux-h"],
        can_resample = not pacing.passthrough() and settings.pace ~= "no",
        pid = not SANDBOXED and mp.get_property_number("pid") or nil,
        detach = SANDBOXED,
        lease_ms = SANDBOXED and LEASE_MS or nil,
        dropped_frames = mp.get_property_number("frame-drop-count"),
        mistimed_frames = mp.get_property_number("mistimed-frame-count"),
    }
end

local function send(fps, options)
    local reply, failure = bus.call(id and "Update" or "NowPlaying", id, fps, options)
    if reply then
        id = id or reply.id
    elseif failure:find("no output") and options.output then
        options.output = nil -- mpv's name for it is not the backend's
        return send(fps, options)
    elseif id and failure:find("playback %d") then
        id = nil -- judderd was restarted
        return send(fps, options)
    else
        msg.verbose(failure)
    end
    return reply
end

local function stop()
    if id then
        bus.call("Stopped", id)
    end
    id, plan, last = nil, nil, nil
    pacing.apply(nil)
end

local function is_due(request, counts)
    local now = mp.get_time()
    local waiting_for_clock = plan and not plan.measured_hz and now - last.asked < CLOCK_WAIT_S
    local news = plan and counts ~= last.counts or waiting_for_clock
    return request ~= last.request or now - last.sent >= (news and NEWS_REPORT_S or QUIET_REPORT_S)
end

local function announce(fps)
    local line = ("%.5g fps on %.5g Hz (%s)"):format(fps, plan.refresh_hz, plan.match)
    if settings.osd then
        mp.osd_message(line, 3 + plan.settle_ms / 1000)
    end
    msg.info(line)
    msg.verbose(plan.reason)
end

local function report(loading_hook)
    local fps, options = wish()
    if not fps then
        return stop()
    end
    local request = utils.format_json({ fps, options.output or "", options.can_resample })
    local counts = (options.dropped_frames or 0) + (options.mistimed_frames or 0)
    if last and not is_due(request, counts) then
        return pacing.apply(plan, settings.pace)
    end
    local now, before = mp.get_time(), plan
    local asked = last and last.request == request and last.asked or now
    last = { request = request, counts = counts, sent = now, asked = asked }
    plan = send(fps, options)
    pacing.apply(plan, settings.pace)
    if not plan then
        return
    end
    if plan.settle_ms > 0 or asked == now and plan.pending_ms > 0 then
        hold.start((plan.pending_ms + plan.settle_ms) / 1000, loading_hook)
    end
    if not before or before.refresh_hz ~= plan.refresh_hz then
        announce(fps)
    end
end

-- Bare KMS takes its mode as the window opens. True if only the window can tell the output.
local function prepare_window()
    local fps, options = wish()
    if not fps or mp.get_property_bool("vo-configured") then
        return
    end
    local preview = bus.call("Choose", nil, fps, options)
    if preview and preview.backend == "kms" then
        if mp.get_property("drm-mode") == "preferred" and mp.get_property("drm-connector") == "" then
            mp.set_property("file-local-options/drm-connector", preview.output)
            mp.set_property("file-local-options/drm-mode", preview.mode_id)
        end
        return false
    end
    return preview and preview.output_count > 1
end

local function follow_track()
    local track = rate.video_track(loaded)
    if (track and track.id) ~= track_id then
        track_id = track and track.id
        rate.start(track and track["demux-fps"])
    end
end

local function refresh()
    if loaded and not awaits_window then
        follow_track()
        report()
    end
end

-- A held key changes the speed many times, and a dragged window crosses outputs: wait for rest.
local debounce = mp.add_timeout(0.7, refresh)
debounce:kill()

local ticker = mp.add_periodic_timer(1, function()
    rate.sample()
    if not debounce:is_enabled() then
        refresh()
    end
end)
ticker:kill()

mp.add_hook("on_preloaded", 50, function(hook)
    follow_track()
    awaits_window = prepare_window()
    if awaits_window then
        hold.pause() -- mpv opens no window during a hook, so the film waits on its first frame
    else
        report(hook)
    end
end)

mp.register_event("playback-restart", function()
    if awaits_window then
        mp.add_timeout(PLACEMENT_S, function()
            awaits_window = false
            refresh()
            hold.release_unless_timed()
        end)
    end
end)

mp.register_event("file-loaded", function()
    loaded = true
    ticker:resume()
    refresh()
    if settings.probe and track_id then
        probe.start(settings.judderctl, function(fps)
            rate.start(fps)
            refresh()
        end)
    end
end)

mp.register_event("end-file", function(event)
    loaded, awaits_window, track_id = false, false, nil
    ticker:kill()
    hold.release()
    probe.stop()
    if event.reason ~= "quit" or SANDBOXED then -- else mpv's exit restores, with no linger
        stop()
    end
end)

for _, name in ipairs({ "speed", "display-names", "fullscreen", "vid", "current-vo", "audio-out-params" }) do
    mp.observe_property(name, "native", function()
        debounce:kill()
        debounce:resume()
    end)
end

for _, name in ipairs({ "vf", "deinterlace" }) do
    mp.observe_property(name, "native", rate.reconsider)
end
