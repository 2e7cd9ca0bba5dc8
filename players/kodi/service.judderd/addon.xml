<?xml version="1.0" encoding="UTF-8"?>
<addon id="service.judderd" name="judderd" version="0.3.0" provider-name="judderd">
  <requires>
    <import addon="xbmc.python" version="3.0.1"/>
  </requires>
  <extension point="xbmc.service" library="judderd_service.py"/>
  <extension point="xbmc.addon.metadata">
    <summary lang="en_GB">Match the display's refresh rate to the video</summary>
    <description lang="en_GB">Tells the judderd daemon the frame rate of each video. judderd switches the display, on X11 and Wayland desktops, and switches it back when the video ends or Kodi dies. The daemon has to be installed on this computer.</description>
    <platform>linux</platform>
    <license>MIT</license>
    <assets>
      <icon>resources/icon.png</icon>
    </assets>
  </extension>
</addon>
