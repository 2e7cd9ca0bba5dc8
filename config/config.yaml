# judderd's config. Every key is optional, and the values shown are the defaults.
# After an edit: systemctl --user reload judderd
version: 1

# smooth accepts a near multiple of the frame rate. paper accepts only an exact one.
#policy: smooth

# Of equally good multiples, take the highest or the lowest.
#multiple: highest

# How far a player may change its speed to get an even cadence. 4.3% plays 23.976 at 25.
#max_speed_change: 0.2%

# Use only these refresh rates, or never those. For example: [23.976, 24, 50, 60]
#allow: []
#deny: []

# Your own refresh rate for a frame rate. For example: {25: 25, 23.976: 60}
#rates: {}

# keep: the desktop's resolution. any: another one, if only that can be smooth.
# video: the smallest that holds the video, so that the TV does the scaling.
#resolution: keep

# For interlaced video: keep your own interlaced mode, prefer one to any other, or avoid them.
#interlaced: keep

# The TV's extra lag at a refresh rate, by which the sound is delayed. For example: {23.976: 140ms}
#audio_delay: {}

# A video that is known to be shorter causes no switch. 0s turns this off.
#min_duration: 15s

# Switch for a browser: auto (on desktops where that helps), always or never.
#browser: auto

# With VRR on. fixed: switch to a fixed refresh rate. adaptive: do not switch, and rely on VRR.
#vrr: fixed

# How long the mode stays after a playback, so that a playlist does not blank twice. Up to 1d.
# Above 10min, it also stays when the player quits.
#linger: 2s

# With no, a video keeps the mode that it starts with, whatever happens until its end.
#mid_film: yes

# How long the display is black after a switch. Players wait this long.
#settle: 2s

# After a burst of 6 switches, the least time between two. 0 turns the limit off.
#switch_interval: 3s

# Follow players that have no plugin, such as VLC. auto: in full screen. yes: in a window too.
#mpris: auto

# Never switch for a player, by the name that `judderctl status` shows. For example: {vlc: no}
# With yes, a program that has neither a plugin nor MPRIS is followed in full screen.
#players: {}

# Show an item in the tray while a film plays or judderd is off.
#tray: yes

# On GNOME and Plasma, show a line after a switch for a player that shows none itself.
#osd: yes

# The keys before mpris can differ for one display. Name it by its output, or by the name or
# identity that `judderctl status --json` shows. For example:
#displays:
#  HDMI-1:
#    settle: 4s
#    deny: [24]
