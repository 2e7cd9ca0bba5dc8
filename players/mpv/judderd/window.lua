-- Whether anyone can be watching this mpv, and where.
local mp = require "mp"
local utils = require "mp.utils"

local MOVES_WITHIN_S = 0.6 -- on GNOME, a new window is on no output for a moment

local ON_SCREEN = {}
for name in ("gpu gpu-next x11 xv vdpau vaapi sdl wlshm dmabuf-wayland drm libmpv"):gmatch("%S+") do
    ON_SCREEN[name] = true
end

local window = {}
local had = {} -- by property: whether this window has ever had an output, or the focus
local left_outputs_at = 0

-- Before the window opens, the one that mpv will try first.
local function video_output()
    local wanted = mp.get_property_native("options/vo", {})[1]
    return mp.get_property("current-vo") or wanted and wanted.name or "gpu"
end

local function has_compositor()
    local name = os.getenv("WAYLAND_DISPLAY") or ""
    return name ~= "" and utils.file_info(utils.join_path(os.getenv("XDG_RUNTIME_DIR") or "", name)) ~= nil
end

local function has_desktop()
    return (os.getenv("DISPLAY") or "") ~= "" or has_compositor()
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
    local host = (os.getenv("DISPLAY") or ""):match("^([^:]+):")
    local forwarded = host and host ~= "unix" and not has_compositor()
    return ON_SCREEN[video_output()] and not forwarded and not window.is_encoding() or false
end

function window.is_certain()
    return mp.get_property_bool("vo-configured") or has_desktop()
end

function window.is_fullscreen()
    local on_console = not window.is_embedded() and (video_output() == "drm" or not has_desktop())
    return on_console or mp.get_property_bool("fullscreen")
end

function window.outputs()
    local names = mp.get_property_native("display-names", {})
    return names[1] and names or nil
end

function window.is_moving()
    return had["display-names"] and not window.outputs() and mp.get_time() - left_outputs_at < MOVES_WITHIN_S
end

-- Wayland tells no window that it is minimised or on another workspace, but it leaves its outputs.
function window.is_hidden()
    local off_outputs = had["display-names"] and not window.outputs() and not window.is_moving()
    return off_outputs or mp.get_property_bool("window-minimized", false)
end

function window.has_lost_focus()
    return had.focused and not mp.get_property_bool("focused")
end

-- Whether each frame should wait for its refresh. display_sync.lua sees to it that it does.
function window.waits_for_refresh()
    local output, swaps = video_output(), mp.get_property("vulkan-swap-mode", "")
    if output:find("^gpu") and has_desktop() and not has_compositor() then
        local in_software = mp.get_property_bool("gpu-sw")
        return not (in_software or mp.get_property_number("opengl-swapinterval") == 0)
            and swaps ~= "mailbox" and swaps ~= "immediate"
    end
    local turned_off = mp.get_property("wayland-internal-vsync") == "no" -- from mpv 0.40
        or mp.get_property_bool("wayland-disable-vsync")
    return output == "drm" or not turned_off and (output:find("^gpu") or output == "wlshm" or output:find("wayland"))
end

for _, name in ipairs({ "display-names", "focused" }) do
    mp.observe_property(name, "native", function(_, value)
        local has = value == true or type(value) == "table" and value[1] ~= nil
        left_outputs_at = name == "display-names" and mp.get_time() or left_outputs_at
        had[name] = has or had[name] and value ~= nil
    end)
end

return window
