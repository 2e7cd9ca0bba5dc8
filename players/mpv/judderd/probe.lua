-- Finds the true rate of a local file in the background, and has mpv drop the repeated frames.
local mp = require "mp"
local msg = require "mp.msg"
local utils = require "mp.utils"

local watch_later = require "watch_later"

local probe = {}
local running, filtering

local function drop_repeats(graph)
    -- The filter compares pixels, so it needs the frames in memory.
    local decoder = mp.get_property("hwdec-current", "no")
    if decoder ~= "no" and decoder ~= "" and not decoder:find("%-copy$") then
        mp.set_property("file-local-options/hwdec", decoder .. "-copy")
    end
    watch_later.withhold("vf", true)
    -- The length prefix keeps mpv from reading the graph's own brackets and commas.
    return mp.commandv("vf", "pre", ("@judderd:lavfi=graph=%%%d%%%s"):format(#graph, graph))
end

-- Calls `found` with the true rate, if that is sure and differs from the container's.
function probe.start(judderctl, path, found)
    if not path then
        return
    end
    local args = { "nice", "--", judderctl, "probe", "--json", "--", path }
    local job = { name = "subprocess", args = args, capture_stdout = true, capture_stderr = true }
    local this
    this = mp.command_native_async(job, function(_, done)
        if running ~= this or done and done.killed_by_us then
            return -- the file has ended
        end
        local result = done and done.status == 0 and utils.parse_json(done.stdout)
        if not result then
            return msg.warn("cannot probe the file: " .. (done and done.stderr or ""))
        end
        msg.verbose("probe: " .. result.reason)
        filtering = result.confident and result.mpv_filter and drop_repeats(result.mpv_filter)
        if filtering then
            found(result.content_fps)
        end
    end)
    running = this
end

function probe.stop()
    if filtering then
        mp.commandv("vf", "remove", "@judderd")
    end
    watch_later.withhold("vf", false)
    running, filtering = nil, nil
end

return probe
