"""Made-up displays, in the forms that the tools print."""

WLR_TEXT_0_2 = """\
HDMI-A-1 "Lab "TV" 0x00000007 (HDMI-A-1)"
  Physical size: 1600x900 mm
  Enabled: yes
  Modes:
    1920x1080 px, 23.976000 Hz
    1920x1080 px, 60.000000 Hz (current)
    1920x1080 px, 60.000000 Hz (preferred)
    1920x1080 px, 164.998993 Hz
  Position: -1920,0
  Transform: 90
  Scale: 1.500000
eDP-1 "Lab Panel (eDP-1)"
  Enabled: no
  Modes:
    1920x1200 px, 60.001999 Hz (preferred)
HEADLESS-1 "Headless output 1"
  Enabled: yes
  Modes:
    1280x720 px (current)
  Position: 0,0
  Transform: normal
  Scale: 1.000000
"""


def wlr_json(current=60.0, rates=(164.998993, 60.0, 23.976)):
    modes = [
        {"width": 1920, "height": 1080, "refresh": hz}
        | {"preferred": hz == 60, "current": hz == current}
        for hz in rates
    ]
    tv = {"name": "HDMI-A-1", "description": "Lab TV (HDMI-A-1)", "make": "Lab", "model": "TV"}
    tv |= {"serial": None, "enabled": True, "modes": modes, "position": {"x": 0, "y": 0}}
    tv |= {"transform": "normal", "scale": 1.0}
    off = dict.fromkeys(("description", "make", "model", "serial"))
    return [tv | {"adaptive_sync": True}, off | {"name": "eDP-1", "enabled": False, "modes": []}]


def kscreen_json(first_id=8, current=0, **extra):
    """The second 60 Hz mode is the interlaced one. Ids sort as text, as they do in KScreen."""
    size = {"width": 1920, "height": 1080}
    modes = [
        {"id": str(first_id + n), "name": f"1920x1080@{round(hz)}", "refreshRate": hz, "size": size}
        for n, hz in enumerate((120, 60, 60, 24, 23.97599983215332))
    ]
    tv = {"id": 1, "name": "HDMI-A-1", "connected": True, "enabled": True}
    tv |= {"currentModeId": str(first_id + current), "preferredModes": [str(first_id)]}
    tv |= {"modes": sorted(modes, key=lambda it: it["id"]), "sizeMM": size}
    tv |= {"pos": {"x": 0, "y": 0}, "scale": 1, "rotation": 1}
    return {"outputs": [tv | extra, tv | {"id": 2, "name": "eDP-1", "enabled": False}]}
