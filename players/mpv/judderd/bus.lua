-- Calls judderd through busctl or gdbus, since mpv's Lua has no D-Bus of its own.
local mp = require "mp"
local utils = require "mp.utils"

local NAME, PATH = "org.judderd.Judder1", "/org/judderd/Judder1"
local TIME_LIMIT_S = "12"
local SIGNATURES = { NowPlaying = "da{sv}", Choose = "da{sv}", Update = "uda{sv}", Stopped = "u" }

local function kind_of(value)
    return ({ string = "s", boolean = "b", number = "u" })[type(value)]
end

local function word(value)
    return type(value) == "number" and ("%d"):format(value) or tostring(value)
end

local function append(list, ...)
    for _, item in ipairs({ ... }) do
        list[#list + 1] = item
    end
end

local busctl = {}

function busctl.command(method, numbers, options)
    local args = { "busctl", "--user", "--json=short", "--timeout=" .. TIME_LIMIT_S, "--" }
    append(args, "call", NAME, PATH, NAME, method, SIGNATURES[method])
    for _, number in ipairs(numbers) do
        append(args, number)
    end
    if options then
        local count_at, count = #args + 1, 0
        append(args, "")
        for key, value in pairs(options) do
            append(args, key, kind_of(value), word(value))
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
            reply.id = item
        end
    end
    return reply
end

local gdbus = {}

function gdbus.command(method, numbers, options)
    local args = { "gdbus", "call", "--session", "--timeout", TIME_LIMIT_S }
    append(args, "--dest", NAME, "--object-path", PATH, "--method", NAME .. "." .. method)
    for _, number in ipairs(numbers) do
        append(args, number)
    end
    if options then
        local items = {}
        for key, value in pairs(options) do
            local text = type(value) == "string" and utils.format_json(value) or word(value)
            append(items, ("'%s': <@%s %s>"):format(key, kind_of(value), text))
        end
        append(args, "{" .. table.concat(items, ", ") .. "}")
    end
    return args
end

function gdbus.parse(text)
    local reply = { id = tonumber(text:match("^%(uint32 (%d+)")) }
    for key, value in text:gmatch("'([%w_]+)': <(.-)>[,}]") do
        reply[key] = value:match("^['\"](.*)['\"]$")
            or tonumber(value:match("%S+$"))
            or value == "true"
    end
    return reply
end

local tools = { busctl, gdbus }
local bus = {}

-- Returns the plan (with `id` after NowPlaying), or nil and the reason.
function bus.call(method, id, fps, options)
    local numbers = { id and word(id) }
    numbers[#numbers + 1] = fps and ("%.9f"):format(fps)
    while tools[1] do
        local result = mp.command_native({
            name = "subprocess",
            args = tools[1].command(method, numbers, options),
            playback_only = false,
            capture_stdout = true,
            capture_stderr = true,
        })
        if result and result.status == 0 then
            return tools[1].parse(result.stdout)
        elseif not result or result.error_string ~= "init" then
            return nil, result and result.stderr or "mpv is quitting"
        end
        table.remove(tools, 1) -- not installed
    end
    return nil, "neither busctl nor gdbus is installed"
end

return bus
