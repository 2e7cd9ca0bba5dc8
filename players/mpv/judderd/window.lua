-- Whether anyone can be watching this mpv, and where.
local mp = require "mp"

local ON_SCREEN = {}
for name in ("gpu gpu-next x11 xv vdpau vaapi sdl wlshm dmabuf-wayland drm libmpv"):gmatch("%S+") do
    ON_SCREEN[name] = true
end

local window = {}
local had = {} -- by property: whether this window has ever had an output, or the focus

-- Before the window opens, the one that mpv will try first.
local function video_output()
    local wanted = mp.get_property_native("options/vo", {})[1]
    return mp.get_property("current-vo") or wanted and wanted.name or "gpu"
end

local function has_desktop()
    return (os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY") or "") ~= ""
end

-- Inside another program mpv may as well be a wallpaper or a thumbnailer.
function window.is_embedded()
    return video_output() == "libmpv" or mp.get_property_number("options/wid", -1) >= 0
end

function window.is_encoding()
    return mp.get_property("options/o", "") ~= ""
end

-- False if this mpv shows nothing on this machine's displays, whatever the user does.
function window.exists()
    local forwarded = not os.getenv("WAYLAND_DISPLAY") and (os.getenv("DISPLAY") or ""):find("^[^:]+:")
    return ON_SCREEN[video_output()] and not forwarded and not window.is_encoding() or false
end

function window.is_certain()
    return mp.get_property_bool("vo-configured") or has_desktop()
end

local function is_on_console()
    return not window.is_embedded() and (video_output() == "drm" or not has_desktop())
end

function window.is_fullscreen()
    return is_on_console() or mp.get_property_bool("fullscreen")
end

function window.outputs()
    local names = mp.get_property_native("display-names", {})
    return names[1] and names or nil
end

-- Wayland tells no window that it is minimised or on another workspace, but it leaves its outputs.
function window.is_hidden()
    return mp.get_property_bool("window-minimized") or had["display-names"] and not window.outputs()
end

function window.has_lost_focus()
    return had.focused and not mp.get_property_bool("focused")
end

-- Whether each frame waits for its refresh. On X11 only a try could tell, and the film would race.
function window.waits_for_refresh()
    local output, context = video_output(), mp.get_property("current-gpu-context")
    if output:find("^gpu") and not context then -- before the window opens, or up to mpv 0.37
        context = mp.get_property("gpu-context")
        context = (context == "auto" or context == "") and os.getenv("WAYLAND_DISPLAY") and "wayland" or context
    end
    local waits = mp.get_property("wayland-internal-vsync") -- from mpv 0.40
        or mp.get_property_bool("wayland-disable-vsync") and "no"
    local on_wayland = output == "wlshm" or (output .. (context or "")):find("wayland")
    return output == "drm" or context == "drm" or on_wayland and waits ~= "no"
end

for _, name in ipairs({ "display-names", "focused" }) do
    mp.observe_property(name, "native", function(_, value)
        local has = value == true or type(value) == "table" and value[1] ~= nil
        had[name] = has or had[name] and value ~= nil
    end)
end

return window
