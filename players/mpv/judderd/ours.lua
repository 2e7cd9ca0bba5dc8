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

local function write(name, value, users)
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

-- With no value, gives the option back.
function ours.set(name, value, meant)
    write(name, value, ours.users(name, meant))
end

-- Keeps a number at the user's value plus `extra`.
function ours.add(name, extra, meant)
    local users = ours.users(name, meant)
    write(name, users + extra, users)
end

-- Whether the user has left the option alone.
function ours.is_free(name)
    if not same(ours.users(name), mp.get_property_native("option-info/" .. name .. "/default-value")) then
        return false
    elseif pinned[name] == nil then
        pinned[name] = written.has(name, ours.users(name))
    end
    return not pinned[name]
end

-- Like `set`, if the option is free.
function ours.offer(name, value)
    ours.set(name, value and ours.is_free(name) and value or nil)
end

function ours.forget_choices()
    pinned = {}
end

return ours
