-- This mpv's playback in judderd, and the newest plan for it.
local mp = require "mp"
local msg = require "mp.msg"

local bus = require "bus"

local playback = {}
local id, waiting

local function stop_waiting()
    if waiting then
        mp.abort_async_command(waiting)
    end
    waiting = nil
end

-- `describe(afresh)` gives the options. Returns the plan, or nil if judderd is not there.
function playback.report(describe, afresh)
    local plan, failure = bus.call(id and "Update" or "NowPlaying", id, 0, describe(afresh or not id))
    if not plan and failure:find("no output") then
        msg.warn(failure)
    elseif not plan and id and failure:find("playback %d") then
        id = nil -- judderd was restarted
        return playback.report(describe)
    elseif not plan then
        msg.verbose(failure)
    end
    id = id or plan and plan.answer
    return plan
end

-- Calls `changed` with the plan that replaces this one, or with nil if judderd has let go.
function playback.await(plan, changed)
    if waiting or not id then
        return
    end
    local this
    this = bus.await(id, plan.revision, function(news)
        if waiting == this then
            waiting = nil
            changed(news)
        end
    end)
    waiting = this
end

function playback.is_open()
    return id ~= nil
end

function playback.stop(shutting_down)
    stop_waiting()
    if id then
        (shutting_down and bus.send or bus.call)("Stopped", id)
    end
    id = nil
end

return playback
