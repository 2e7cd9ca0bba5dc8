-- Calls judderd through busctl or gdbus, since mpv's Lua has no D-Bus of its own.
local mp = require "mp"
local utils = require "mp.utils"

local NAME, PATH = "org.judderd.Judder1", "/org/judderd/Judder1"
local TIME_LIMIT_S, WAIT_LIMIT_S = "12", "86400"
local SIGNATURES = {
    NowPlaying = "da{sv}",
    Choose = "da{sv}",
    Update = "uda{sv}",
    AwaitPlan = "uu",
    Stopped = "u",
    Toggle = "",
}
local KINDS = { header_fps = "d", speed = "d", stamps_ns = "ax", outputs_under = "as" }

local function kind_of(key, value)
    return KINDS[key] or ({ string = "s", boolean = "b", number = "u" })[type(value)]
end

local function word(value, kind)
    return type(value) == "number" and (kind == "d" and "%.9f" or "%.0f"):format(value) or tostring(value)
end

local function time_limit(method)
    return method == "AwaitPlan" and WAIT_LIMIT_S or TIME_LIMIT_S
end

local function append(list, ...)
    for _, item in ipairs({ ... }) do
        list[#list + 1] = item
    end
end

local busctl = {}

function busctl.command(method, numbers, options)
    local args = { "busctl", "--user", "--json=short", "--timeout=" .. time_limit(method), "--" }
    append(args, "call", NAME, PATH, NAME, method, SIGNATURES[method])
    for _, number in ipairs(numbers) do
        append(args, number)
    end
    if options then
        local count_at, count = #args + 1, 0
        append(args, "")
        for key, value in pairs(options) do
            local kind = kind_of(key, value)
            append(args, key, kind, word(type(value) == "table" and #value or value, kind))
            for _, item in ipairs(type(value) == "table" and value or {}) do
                append(args, word(item))
            end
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
    local args = { "gdbus", "call", "--session", "--timeout", time_limit(method) }
    append(args, "--dest", NAME, "--object-path", PATH, "--method", NAME .. "." .. method)
    for _, number in ipairs(numbers) do
        append(args, number)
    end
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

local tools = { busctl, gdbus }
local bus = {}

local function subprocess(method, numbers, options)
    return {
        name = "subprocess",
        args = tools[1].command(method, numbers, options),
        playback_only = false,
        capture_stdout = true,
        capture_stderr = true,
    }
end

-- Returns the plan, with any other result as `answer`; or nil and the reason.
function bus.call(method, id, fps, options)
    local numbers = { id and word(id) }
    numbers[#numbers + 1] = fps and word(fps, "d")
    while tools[1] do
        local result = mp.command_native(subprocess(method, numbers, options))
        if result and result.status == 0 then
            return tools[1].parse(result.stdout)
        elseif not result or result.error_string ~= "init" then
            return nil, result and result.stderr or "mpv is quitting"
        end
        table.remove(tools, 1) -- not installed
    end
    return nil, "neither busctl nor gdbus is installed"
end

-- For when mpv is shutting down, and would end a call that it had to wait for.
function bus.send(method, id)
    mp.commandv("run", (table.unpack or unpack)(tools[1].command(method, { word(id) })))
end

-- Only after a call that has succeeded. Returns a handle to abort it by.
function bus.await(id, revision, changed)
    return mp.command_native_async(subprocess("AwaitPlan", { word(id), word(revision) }), function(_, result)
        changed(result and result.status == 0 and tools[1].parse(result.stdout) or nil)
    end)
end

return bus
