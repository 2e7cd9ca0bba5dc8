-- mpv is built with Lua 5.1, 5.2 or LuaJIT.
std = "lua51+lua52"
max_line_length = 120
