-- Finds the true rate of a local file in the background, and has mpv drop the repeated frames.
local mp = require "mp"
local msg = require "mp.msg"
local utils = require "mp.utils"

local probe = {}
local running, filtering

-- Calls `found` with the true rate, if that is sure and differs from the container's.
function probe.start(judderctl, found)
    local path = mp.get_property("path"):gsub("^file://", "")
    local info = utils.file_info(path)
    if not info or not info.is_file then
        return
    end
    local args = { judderctl, "probe", "--json", "--", path }
    local job = { name = "subprocess", args = args, capture_stdout = true, capture_stderr = true }
    local this
    this = mp.command_native_async(job, function(_, done)
        if running ~= this then
            return -- another file plays by now
        end
        local result = done and done.status == 0 and utils.parse_json(done.stdout)
        if not result then
            msg.warn("cannot probe the file: " .. (done and done.error_string .. done.stderr or ""))
        elseif result.confident and result.mpv_filter then
            -- The length prefix keeps mpv from reading the graph's own brackets and commas.
            local graph = ("%%%d%%%s"):format(#result.mpv_filter, result.mpv_filter)
            filtering = mp.commandv("vf", "pre", "@judderd:lavfi=graph=" .. graph)
            if filtering then
                found(result.content_fps)
            end
        end
    end)
    running = this
end

function probe.stop()
    if filtering then
        mp.commandv("vf", "remove", "@judderd")
    end
    running, filtering = nil, nil
end

return probe
