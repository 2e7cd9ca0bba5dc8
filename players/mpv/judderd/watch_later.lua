-- Keeps the script's values out of what mpv saves for resuming a film.
local mp = require "mp"
local utils = require "mp.utils"

local watch_later = {}
local withheld = {} -- the names that are taken out of watch-later-options

function watch_later.withhold(name, wanted)
    if not wanted then
        if withheld[name] then
            mp.commandv("change-list", "watch-later-options", "append", name)
        end
        withheld[name] = nil
    elseif not withheld[name] then
        for _, saved in ipairs(mp.get_property_native("watch-later-options", {})) do
            withheld[name] = withheld[name] or saved == name or nil
        end
        mp.commandv("change-list", "watch-later-options", "remove", name)
    end
end

local function folder()
    local chosen = mp.get_property("current-watch-later-dir") -- from mpv 0.38
        or mp.get_property("watch-later-dir") or mp.get_property("watch-later-directory")
    local state = mp.command_native({ "expand-path", "~~state/watch_later" })
    local usual = state:find("^~~") and "~~home/watch_later" or state
    return mp.command_native({ "expand-path", chosen ~= "" and chosen or usual })
end

-- The file's name is a hash that Lua cannot make, so look for any that holds this position.
local function has_just_saved()
    local path, position = folder(), mp.get_property_number("time-pos", 0)
    for _, name in ipairs(utils.readdir(path, "files") or {}) do
        local info = utils.file_info(utils.join_path(path, name))
        local file = info and os.time() - info.mtime <= 2 and io.open(utils.join_path(path, name))
        if file then
            local text = file:read("*a")
            file:close()
            local start = tonumber(text:match("%f[^\n%z]start=(%S+)") or "")
            if start and math.abs(start - position) < 1 or not start and not mp.get_property_bool("seekable") then
                return true
            end
        end
    end
end

-- At a file's end. What mpv has just saved lacks the user's share of what was withheld.
function watch_later.complete(give_back)
    local incomplete = next(withheld) ~= nil
    give_back()
    if incomplete and has_just_saved() then
        mp.command("write-watch-later-config")
    end
end

return watch_later
