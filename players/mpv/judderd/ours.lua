-- The options that the script has changed. They stay out of watch-later, and are given back.
local mp = require "mp"

local watch_later = require "watch_later"
local written = require "written"

local ours = {}
local held = {} -- by name: { value = ours, users = theirs }
local pinned = {} -- by name: whether the user has chosen its value

local function same(a, b)
    if type(a) == "number" and type(b) == "number" then
        return math.abs(a - b) < 1e-5 -- mpv keeps some in 32 bits
    end
    return a == b
end

-- What the user has set. `meant(new, was_ours, was_theirs)` reads a change made on top of ours.
function ours.users(name, meant)
    local now, hold = mp.get_property_native(name), held[name]
    if not hold then
        return now
    elseif same(now, hold.value) then
        return hold.users
    elseif meant then -- nothing is written, since their next key may come before it
        held[name] = { value = now, users = meant(now, hold.value, hold.users) }
        return held[name].users
    end
    held[name], pinned[name] = nil, true -- even if they went back to the default
    watch_later.withhold(name, false)
    return now
end

-- `choose(users)` gives the value, or nil to give the option back. It sees the very reading that
-- the write rests on, since the user may change the option between any two.
function ours.set(name, choose, meant)
    local users = ours.users(name, meant)
    local value = choose(users)
    if value == nil or same(value, users) then
        if held[name] then
            mp.set_property_native(name, users)
            held[name] = nil
            watch_later.withhold(name, false)
        end
    elseif not (held[name] and same(value, held[name].value)) then
        watch_later.withhold(name, true)
        mp.set_property_native(name, value)
        held[name] = { value = value, users = users }
    end
end

-- Whether the user has left the option alone.
function ours.is_free(name, users)
    users = users or ours.users(name)
    if not same(users, mp.get_property_native("option-info/" .. name .. "/default-value")) then
        return false
    elseif pinned[name] == nil then
        pinned[name] = written.has(name, users)
    end
    return not pinned[name]
end

-- Sets the option if it is free. With no value, gives it back.
function ours.offer(name, value)
    ours.set(name, function(users)
        return value and ours.is_free(name, users) and value or nil
    end)
end

function ours.forget_choices()
    pinned = {}
end

return ours
