-- When to report again though nothing has happened. Each report starts a program, which can cost
-- a frame on a slow machine. So a film that runs at its planned rate is hardly ever reported.
local mp = require "mp"

local hold = require "hold"
local pacing = require "pacing"
local video = require "video"

local FIRST_RETRY_S, LONGEST_RETRY_S = 2, 30
local CHECK_S = 8
local SURE_MS = 10000 -- judderd asks for stamps sooner than this while it is unsure of the rate
local FIRST_CLOCK_S, LONGEST_CLOCK_S = 4, 600 -- the longer it has measured, the longer that holds

local schedule = {}
local report, renew_s, timer
local plan, reported_at, noted_since
local retry_s, clock_s = LONGEST_RETRY_S, FIRST_CLOCK_S

local function wake_in(seconds)
    timer:kill()
    timer.timeout = math.max(0, seconds)
    timer:resume()
end

local function needs_stamps()
    return (plan.report_ms or SURE_MS) < SURE_MS or not video.runs_at(plan.fps / pacing.users_speed())
end

local function due_at()
    local now = mp.get_time()
    noted_since = needs_stamps() and (noted_since or now) or nil
    video.note_stamps(noted_since ~= nil)
    local for_stamps = noted_since and math.max(noted_since, reported_at) + (plan.report_ms or SURE_MS) / 1000
    local for_clock = pacing.is_steering() and reported_at + clock_s
    local moving = not hold.is_paused_by_user()
    return math.min(moving and (for_stamps or for_clock) or math.huge, reported_at + (renew_s or math.huge))
end

local function wait()
    local left_s = due_at() - mp.get_time()
    if left_s < math.huge or not hold.is_paused_by_user() then
        wake_in(math.min(left_s, CHECK_S))
    end
end

local function wake()
    if plan and due_at() > mp.get_time() + 0.01 then
        return wait()
    end
    clock_s = math.min(20 * clock_s, LONGEST_CLOCK_S)
    report()
end

-- `lease_s` is the longest that may pass between two reports, if anything is.
function schedule.start(callback, lease_s)
    report, renew_s = callback, lease_s or nil
    timer = mp.add_timeout(0, wake)
    timer:kill()
end

-- Call this with each answer; with nil if judderd is not there.
function schedule.follow(new)
    local before = plan
    plan, reported_at = new, mp.get_time()
    if not plan then
        video.note_stamps(false)
        retry_s = before and FIRST_RETRY_S or math.min(2 * retry_s, LONGEST_RETRY_S)
        return wake_in(retry_s)
    elseif not plan.measured_hz then
        clock_s = FIRST_CLOCK_S
    end
    wait()
end

function schedule.stop()
    plan, noted_since = nil, nil
    video.note_stamps(false)
    timer:kill()
end

mp.observe_property("pause", "bool", function()
    if plan then
        wait()
    end
end)

return schedule
