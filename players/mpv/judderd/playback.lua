-- This mpv's playback in judderd, and the newest plan for it. Nothing here waits for judderd.
local msg = require "mp.msg"

local bus = require "bus"

local playback = {}
local id, waiting, calling, next_call

-- One call runs at a time, and only the newest waits for its turn.
local function in_turn(call)
    if calling then
        next_call = call
    else
        calling = true
        call()
    end
end

-- Returns whether a newer call has begun, which makes the last answer old.
local function pass_turn()
    local call = next_call
    calling, next_call = false, nil
    if call then
        in_turn(call)
    end
    return call ~= nil
end

local function await(plan, adopt)
    local this
    this = bus.call("AwaitPlan", { id, plan.revision }, nil, function(news)
        if waiting == this then
            waiting = nil
            if not calling or news and news.pending_ms + news.settle_ms > 0 then -- else the call brings a newer one
                adopt(news and await(news, adopt))
            end
        end
    end)
    waiting = this
    return plan
end

-- `describe(afresh)` gives the options. `adopt` gets the plan and each later one, or nil if
-- judderd is not there.
function playback.report(describe, adopt)
    in_turn(function()
        bus.call(id and "Update" or "NowPlaying", id and { id, 0 } or { 0 }, describe(not id), function(plan, failure)
            if not plan and id and failure:find("playback %d") then
                id = nil -- judderd was restarted
                playback.report(describe, adopt)
            elseif not plan then
                msg.log(failure:find("no output") and "warn" or "v", failure)
            end
            id = id or plan and plan.answer
            if not pass_turn() then
                adopt(plan and (waiting and plan or await(plan, adopt)))
            end
        end)
    end)
end

function playback.is_open()
    return id ~= nil or calling
end

function playback.stop()
    in_turn(function()
        local ended = id
        id, waiting = nil, nil -- judderd ends that call with the playback
        return ended and bus.call("Stopped", { ended }, nil, pass_turn) or pass_turn()
    end)
end

function playback.stop_at_exit()
    if id then
        bus.send("Stopped", { id })
    end
end

return playback
