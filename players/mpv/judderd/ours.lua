-- The properties that the script has changed. They stay out of watch-later, and are given back.
local mp = require "mp"

local ours = {}
local held = {} -- by name: { value = ours, users = theirs }
local withheld = {} -- the names that are taken out of watch-later-options
local saved_at

local function same(a, b)
    return a == b or type(a) == "number" and type(b) == "number" and math.abs(a - b) < 1e-7
end

function ours.withhold(name, wanted)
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

-- What the user has set. `meant(new, was_ours, was_theirs)` reads a change made on top of ours.
function ours.users(name, meant)
    local now, hold = mp.get_property_native(name), held[name]
    if hold and same(now, hold.value) then
        return hold.users
    elseif hold then
        held[name] = nil
        local theirs = meant and meant(now, hold.value, hold.users) or now
        if theirs ~= now then
            mp.set_property_native(name, theirs)
        end
        ours.withhold(name, false)
        return theirs
    end
    return now
end

-- With no value, gives the property back.
function ours.set(name, value)
    local users = ours.users(name)
    if value == nil or same(value, users) then
        if held[name] then
            mp.set_property_native(name, users)
            held[name] = nil
            ours.withhold(name, false)
        end
    elseif not (held[name] and same(value, held[name].value)) then
        ours.withhold(name, true)
        mp.set_property_native(name, value)
        held[name] = { value = mp.get_property_native(name), users = users }
    end
end

-- If mpv has just saved its state without the user's share of what we held, it saves it again.
function ours.give_back(hook, undo)
    local incomplete = next(withheld) ~= nil
    undo()
    if incomplete then
        hook:defer()
        mp.add_timeout(0.02, function() -- the log comes after the hook
            if saved_at and mp.get_time() - saved_at < 1 then
                mp.command("write-watch-later-config")
            end
            hook:cont()
        end)
    end
end

mp.enable_messages("info")
mp.register_event("log-message", function(message)
    if message.prefix == "cplayer" and message.text:find("^Saving state") then
        saved_at = mp.get_time()
    end
end)

return ours
