-- Calls judderd through busctl or gdbus, since mpv's Lua has no D-Bus of its own.
local mp = require "mp"
local utils = require "mp.utils"

local NAME, PATH = "org.judderd.Judder1", "/org/judderd/Judder1"
local TIME_LIMIT_S = "86400" -- nothing waits for a call, and one that is given up may still be served
local SIGNATURES =
    { NowPlaying = "da{sv}", Choose = "da{sv}", Update = "uda{sv}", AwaitPlan = "uu", Stopped = "u", Toggle = "" }
local unpack = table.unpack or unpack
local KINDS = { header_fps = "d", speed = "d", stamps_ns = "ax", outputs_under = "as" }

local function kind_of(key, value)
    return KINDS[key] or ({ string = "s", boolean = "b", number = "u" })[type(value)]
end

local function word(value, kind)
    return type(value) == "number" and (kind == "d" and "%.9f" or "%.0f"):format(value) or tostring(value)
end

local function append(list, ...)
    for _, item in ipairs({ ... }) do
        list[#list + 1] = word(item)
    end
end

local busctl = {}

function busctl.command(method, numbers, options)
    local args = { "busctl", "--user", "--json=short", "--timeout=" .. TIME_LIMIT_S, "--" }
    append(args, "call", NAME, PATH, NAME, method, SIGNATURES[method])
    append(args, unpack(numbers))
    if options then
        local count_at, count = #args + 1, 0
        append(args, "")
        for key, value in pairs(options) do
            local kind = kind_of(key, value)
            append(args, key, kind, word(type(value) == "table" and #value or value, kind))
            append(args, unpack(type(value) == "table" and value or {}))
            count = count + 1
        end
        args[count_at] = word(count)
    end
    return args
end

function busctl.parse(text)
    local reply = {}
    for _, item in ipairs((utils.parse_json(text) or { data = {} }).data) do
        if type(item) == "table" then
            for key, variant in pairs(item) do
                reply[key] = variant.data
            end
        else
            reply.answer = item
        end
    end
    return reply
end

local gdbus = {}

local function literal(value, kind)
    if type(value) ~= "table" then
        return type(value) == "string" and utils.format_json(value) or word(value, kind)
    end
    local items = {}
    for index, item in ipairs(value) do
        items[index] = literal(item)
    end
    return "[" .. table.concat(items, ", ") .. "]"
end

function gdbus.command(method, numbers, options)
    local args = { "gdbus", "call", "--session", "--timeout", TIME_LIMIT_S }
    append(args, "--dest", NAME, "--object-path", PATH, "--method", NAME .. "." .. method)
    append(args, unpack(numbers))
    if options then
        local items = {}
        for key, value in pairs(options) do
            local kind = kind_of(key, value)
            append(items, ("'%s': <@%s %s>"):format(key, kind, literal(value, kind)))
        end
        append(args, "{" .. table.concat(items, ", ") .. "}")
    end
    return args
end

function gdbus.parse(text)
    local reply = { answer = tonumber(text:match("^%(uint32 (%d+)")) or text:find("^%(true") ~= nil }
    for key, value in text:gmatch("'([%w_]+)': <(.-)>[,}]") do
        reply[key] = value:match("^['\"](.*)['\"]$")
            or tonumber(value:match("%S+$"))
            or value == "true"
    end
    return reply
end

local installed = busctl -- until it turns out to be missing
local bus = {}

-- `done` gets the plan, with any other result as `answer`; or nil and the reason. Returns a handle.
function bus.call(method, numbers, options, done)
    local tool = installed
    local job = { name = "subprocess", playback_only = false, capture_stdout = true, capture_stderr = true }
    job.args = tool.command(method, numbers, options)
    return mp.command_native_async(job, function(_, result)
        local missing = result and result.error_string == "init"
        if missing and tool == busctl then
            installed = gdbus
            bus.call(method, numbers, options, done)
        elseif result and result.status == 0 then
            done(tool.parse(result.stdout))
        else
            done(nil, missing and "neither busctl nor gdbus is installed" or result and result.stderr or "")
        end
    end)
end

-- For when mpv is shutting down, and would end a call.
function bus.send(method, numbers)
    mp.commandv("run", unpack(installed.command(method, numbers)))
end

return bus
