-- Tells judderd what mpv is playing, and acts on its plan. docs/using/mpv.md has the options.
local mp = require "mp"
local msg = require "mp.msg"
local utils = require "mp.utils"

local bus = require "bus"
local hold = require "hold"
local loading = require "loading"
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
local PLACEMENT_S, PLACEMENT_LOOKS = 0.07, 3 -- for the window manager to move a new window
local REST_S = 0.7 -- a held key changes the speed many times, and a dragged window crosses outputs
local OPENING_S = 0.5 -- each report starts a program, which would lengthen the silence between two files
local SOURCES = { stamps = "the time stamps", header = "the header" }

local loaded, plan, announced, placement, opening
local shown, told -- the video track that played last, and the identity of the video that judderd knows
local reported = {}

local function state()
    if not hold.is_paused_by_user() then
        return "playing"
    end
    return mp.get_property_bool("eof-reached") and "ended" or "paused"
end

-- What judderd has to hear of as soon as it changes.
local function circumstances()
    -- On the only display, a paused film that has lost the focus is behind something else.
    local covered = state() == "paused" and plan and plan.output_count == 1 and window.has_lost_focus()
    return {
        state = state(),
        out_of_sight = window.is_hidden() or not video.track(loaded),
        early_notice = not (hold.is_in_hook() or mp.get_property_bool("pause")),
        speed = pacing.users_speed(),
        visible = window.exists() and (window.is_fullscreen() or window.is_embedded() or not settings.fullscreen_only),
        fullscreen = window.is_fullscreen() and not covered,
        embedded = window.is_embedded() and (settings.fullscreen_only or not settings.embedded),
        outputs_under = window.outputs(),
        can_resample = not pacing.passthrough() and settings.pace ~= "no",
    }
end

local function lifetime(options, lease_ms)
    options.pid, options.detach, options.lease_ms = PID, SANDBOXED, SANDBOXED and lease_ms or nil
    return options
end

local function describe(track, afresh)
    local options = circumstances()
    for key, value in pairs(video.evidence(track, afresh)) do
        options[key] = value
    end
    options.player, options.output = "mpv", settings.output ~= "" and settings.output or nil
    options.window_pid, options.window_class = PID, SANDBOXED and os.getenv("FLATPAK_ID") or nil
    return lifetime(options, LEASE_MS)
end

local function show(line, on_screen, seconds)
    if on_screen then
        mp.osd_message(line, seconds)
    end
    msg.info(line)
end

local function adopt(new)
    local before = plan
    plan = new
    if reported.state == "loading" then
        return
    end
    local watched = reported.state == "playing" and not reported.out_of_sight
    pacing.apply(plan, settings.pace)
    hold.follow(plan)
    schedule.follow(plan)
    if not plan then
        return
    end
    local line = plan.active and ("%.5g fps on %.5g Hz (%s), rate from %s")
        :format(plan.fps, plan.refresh_hz, plan.match, SOURCES[plan.rate_source])
    local mode = ("%s %s %d"):format(plan.output, plan.mode_id, plan.switches)
    if watched and plan.pending_ms == 0 then
        if line and mode ~= announced then
            show(line, settings.osd, 3 + plan.settle_ms / 1000)
        end
        announced = line and mode
    end
    if not before or before.reason ~= plan.reason then
        msg.verbose(plan.reason)
    end
end

local function report_loading()
    opening:kill()
    playback.report(function()
        return lifetime({ state = "loading" }, LOADING_LEASE_MS)
    end, adopt)
end

opening = mp.add_timeout(OPENING_S, report_loading)
opening:kill()

local function stop()
    opening:kill()
    schedule.stop()
    playback.stop()
    plan = nil
    hold.follow(nil)
    pacing.apply(nil)
end

local function report()
    -- A script may turn the picture off for a moment, to skip an opening.
    shown = video.track(loaded) or shown
    local track = shown
    if not track or window.is_encoding() or not window.exists() and (told or window.is_embedded()) then
        return stop()
    elseif opening:is_enabled() then
        report_loading() -- judderd tells one video from the next by it
    end
    playback.report(function(unknown)
        reported = describe(track, unknown or told ~= video.identity(track))
        told = video.identity(track)
        return reported
    end, window.exists() and adopt or stop) -- told once, so that `judderctl status` can say why nothing happens
end

local function refresh()
    if loaded and not placement:is_enabled() then
        report()
    end
end

local function report_news()
    local track = video.track(true)
    local news = not told or track and video.identity(track) ~= told
    for key, value in pairs(circumstances()) do
        news = news or utils.to_string(value) ~= utils.to_string(reported[key])
    end
    if news then
        refresh()
    end
end

schedule.start(refresh, SANDBOXED and RENEW_S)

mp.register_event("start-file", function()
    if playback.is_open() and reported.state ~= "loading" then
        reported = { state = "loading" }
        opening:resume()
    end
end)

mp.add_hook("on_preloaded", 50, function(hook)
    video.restart()
    local track = window.exists() and state() == "playing" and video.track(false)
    if track then
        loading.hold(hook, describe(track, true), plan, report)
    end
end)

local placed_looks = 0
placement = mp.add_periodic_timer(PLACEMENT_S, function()
    local has_frame = mp.get_property_number("video-out-params/w") and mp.get_property_native("video-frame-info")
    placed_looks = has_frame and not window.is_moving() and placed_looks + 1 or 0
    if placed_looks > PLACEMENT_LOOKS or not video.track(true) then
        placement:kill()
        -- If passthrough is refused, mpv can wait for ever. This empty change wakes its sound filters.
        if mp.get_property("audio-spdif") ~= "" and not mp.get_property("current-ao") then
            mp.command("no-osd af remove @nothing")
        end
        report_news()
        if settings.probe and window.exists() and video.track(true) then
            probe.start(settings.judderctl, video.file(), function(fps)
                video.restart(fps)
                refresh()
            end)
        end
    end
end)
placement:kill()

mp.register_event("file-loaded", function()
    loaded, placed_looks = true, 0
    placement:resume()
end)

local function give_back()
    hold.release()
    probe.stop()
    pacing.undo()
end

mp.add_hook("on_unload", 50, function()
    loading.end_file(shown)
    loaded, shown, told, announced = false, nil, nil, nil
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
        playback.stop_at_exit()
    end
end)

local after_rest = mp.add_timeout(REST_S, report_news)
after_rest:kill()

local function changed()
    after_rest:kill()
    if told and reported.state ~= "playing" and state() == "playing" then
        report_news()
    else
        after_rest:resume()
    end
end

local WATCHED = "pause eof-reached focused speed display-names fullscreen window-minimized vid vf current-vo"
for name in (WATCHED .. " core-idle lavfi-complex audio-out-params/format"):gmatch("%S+") do
    mp.observe_property(name, "native", changed)
end

mp.add_key_binding(nil, "toggle", function()
    bus.call("Toggle", {}, nil, function(reply)
        show(reply and "judderd: " .. (reply.answer and "on" or "off") or "judderd is not running", true)
    end)
end)

if settings.pace ~= "no" and not window.is_encoding() then
    pacing.prepare()
end

-- Should the script ever fail, the film must not stay held or paced.
local event_loop = _G.mp_event_loop
function _G.mp_event_loop()
    local ended, failure = xpcall(event_loop, debug.traceback)
    if not ended then
        give_back()
        playback.stop_at_exit()
        error(failure, 0)
    end
end
