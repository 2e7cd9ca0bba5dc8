-- Finds the true rate of a local file in the background, and has mpv drop the repeated frames.
local mp = require "mp"
local msg = require "mp.msg"
local utils = require "mp.utils"

local probe = {}
local running, filtering

local function local_file()
    local path = mp.get_property("path", "")
    if path:find("^file://") then
        path = path:sub(8):gsub("%%(%x%x)", function(hex)
            return string.char(tonumber(hex, 16))
        end)
    end
    local info = utils.file_info(path)
    return info and info.is_file and path or nil
end

-- The probe judges the first video, and the filter would also apply to any other.
local function has_one_video()
    local count = 0
    for _, track in ipairs(mp.get_property_native("track-list", {})) do
        count = count + (track.type == "video" and not track.albumart and 1 or 0)
    end
    return count == 1
end

local function drop_repeats(graph)
    -- The filter compares pixels, so it needs the frames in memory.
    local decoder = mp.get_property("hwdec-current", "no")
    if decoder ~= "no" and decoder ~= "" and not decoder:find("%-copy$") then
        mp.set_property("file-local-options/hwdec", decoder .. "-copy")
    end
    -- The length prefix keeps mpv from reading the graph's own brackets and commas.
    return mp.commandv("vf", "pre", ("@judderd:lavfi=graph=%%%d%%%s"):format(#graph, graph))
end

-- Calls `found` with the true rate, if that is sure and differs from the container's.
function probe.start(judderctl, found)
    local path = local_file()
    if not path or not has_one_video() then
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
    running, filtering = nil, nil
end

return probe
