-- Tells an option that the user wrote down from one that merely has its default.
local mp = require "mp"

local MAX_INCLUDE_DEPTH = 8

local written = {}

-- mpv lists the options of every profile, but not those at the top of a config file.
local function read_config(name, options, depth)
    local file = io.open(mp.command_native({ "expand-path", name }) or "")
    for line in (file and file:read("*a") or ""):gmatch("[^\r\n]+") do
        local key, value = line:gsub("^\239\187\191", ""):match("^%s*%-*([%w-]+)%s*=?%s*[\"']?([^#\"']*)")
        value = value and value:gsub("%s+$", "")
        if key == "include" and depth < MAX_INCLUDE_DEPTH then
            read_config(value, options, depth + 1)
        elseif key then
            options[#options + 1] = { key = key, value = value }
        end
    end
    return file and file:close()
end

local function config_options()
    local options = {}
    for _, name in ipairs(mp.get_property_bool("config") and { "~~/mpv.conf", "~~global/mpv.conf" } or {}) do
        read_config(name, options, 0)
    end
    for _, profile in ipairs(mp.get_property_native("profile-list", {})) do
        local built_in = profile.name == "low-latency"
        for _, option in ipairs(built_in and {} or profile.options or {}) do
            options[#options + 1] = option
        end
    end
    return options
end

-- mpv does not say which profiles are in force, so any counts that gives the option its value.
function written.has(name, value)
    for _, option in ipairs(config_options()) do
        local meant = ({ yes = true, [""] = true })[option.value] or tonumber(option.value) or option.value
        if option.key == name and meant == value then
            return true
        end
    end
    return mp.get_property_bool("option-info/" .. name .. "/set-from-commandline", false)
end

return written
