# judderd's config. Every key is optional, and the values shown are the defaults.
# After an edit: systemctl --user reload judderd
version: 1

# smooth takes a near multiple of the frame rate; paper demands an exact one.
#policy: smooth

# Of equally good multiples, take the highest or the lowest.
#multiple: highest

# How far a player may change its speed to get an even cadence. 4.3% plays 23.976 at 25.
#max_speed_change: 0.2%

# Use only these refresh rates, or never those. For example: [23.976, 24, 50, 60]
#allow: []
#deny: []

# keep the desktop's size, or take any size if only that has an even cadence.
#resolution: keep

# With VRR on: switch to a fixed mode, or be adaptive and leave the pacing to VRR.
#vrr: fixed

# How long the mode stays after a playback, so that a playlist does not blank twice.
#linger: 2s

# How long the display is black after a switch. Players wait this long.
#settle: 2s

# After a burst of 6 switches, the least time between two. 0 turns the limit off.
#switch_interval: 3s

# Follow players that have no plugin, such as VLC.
#mpris: no

# Any key but mpris can differ for one display. Name it by its output, or by the name or
# identity that `judderctl status --json` shows. For example:
#displays:
#  HDMI-1:
#    settle: 4s
#    deny: [24]
