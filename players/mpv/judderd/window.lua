-- Whether anyone can be watching this mpv, and where.
local mp = require "mp"

local ON_SCREEN = {}
for name in ("gpu gpu-next x11 xv vdpau vaapi sdl wlshm dmabuf-wayland drm libmpv"):gmatch("%S+") do
    ON_SCREEN[name] = true
end

local window = {}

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

function window.is_watched(settings)
    local on_console = not window.is_embedded() and (video_output() == "drm" or not has_desktop())
    local fills = on_console or mp.get_property_bool("fullscreen")
    local must_fill = settings.fullscreen_only or window.is_embedded() and not settings.embedded
    return window.exists() and not mp.get_property_bool("window-minimized") and (fills or not must_fill)
end

function window.outputs()
    local names = mp.get_property_native("display-names", {})
    return names[1] and names or nil
end

return window
