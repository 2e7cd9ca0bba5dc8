<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    On the session bus, as org.judderd.Judder1 at /org/judderd/Judder1.
    docs/writing-a-player/dbus.md lists the keys of the options, the plan, the status and the clock.
    A key with no value is left out. Errors are org.judderd.Judder1.Error.*.
  -->
  <interface name="org.judderd.Judder1">
    <!--
      Opens a playback and answers once the mode is set. It lasts as long as the caller's
      connection; with the option `pid`, as long as that process; with `detach`, until Stopped.
      On one output the one that began to play last decides. The option `state` tells which play.
    -->
    <method name="NowPlaying">
      <arg name="fps" type="d" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="id" type="u" direction="out"/>
      <arg name="plan" type="a{sv}" direction="out"/>
    </method>
    <!--
      A new state, rate (the video's times the playback speed), evidence, output or frame count.
      Options that are left out keep their value. With nothing new it only renews the lease.
    -->
    <method name="Update">
      <arg name="id" type="u" direction="in"/>
      <arg name="fps" type="d" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="plan" type="a{sv}" direction="out"/>
    </method>
    <!--
      Answers once the playback's plan has another `revision` than this one. It serves players
      that cannot listen for PlanChanged.
    -->
    <method name="AwaitPlan">
      <arg name="id" type="u" direction="in"/>
      <arg name="revision" type="u" direction="in"/>
      <arg name="plan" type="a{sv}" direction="out"/>
    </method>
    <!-- Ends a playback. The user's mode returns after the linger time. -->
    <method name="Stopped">
      <arg name="id" type="u" direction="in"/>
    </method>
    <!-- The decision of NowPlaying, with nothing changed. -->
    <method name="Choose">
      <arg name="fps" type="d" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="plan" type="a{sv}" direction="out"/>
    </method>
    <!-- Off restores every display at once, and on switches for whatever is playing. -->
    <method name="SetEnabled">
      <arg name="enabled" type="b" direction="in"/>
      <arg name="now_enabled" type="b" direction="out"/>
    </method>
    <!-- SetEnabled with the opposite of the present state. -->
    <method name="Toggle">
      <arg name="now_enabled" type="b" direction="out"/>
    </method>
    <!--
      Never switch for a player, or do so again. `player` is a name as in `Displays`. The wish is
      stored. It fails with InvalidConfig if `players` in the config says the opposite.
    -->
    <method name="SetPlayerEnabled">
      <arg name="player" type="s" direction="in"/>
      <arg name="enabled" type="b" direction="in"/>
    </method>
    <!-- What `judderctl status` shows. It answers even while the display server hangs. -->
    <method name="GetStatus">
      <arg name="status" type="a{sv}" direction="out"/>
    </method>
    <!-- An output's period and a recent vblank, to extrapolate from. "" is the primary output. -->
    <method name="GetClock">
      <arg name="output" type="s" direction="in"/>
      <arg name="clock" type="a{sv}" direction="out"/>
    </method>
    <!--
      Switches an output's backlight strobe, and answers at once with its state. With "", on is
      for the primary output and off for all. docs/using/strobe.md has the warning and the keys.
    -->
    <method name="SetStrobe">
      <arg name="output" type="s" direction="in"/>
      <arg name="on" type="b" direction="in"/>
      <arg name="strobe" type="a{sv}" direction="out"/>
    </method>
    <!-- A playback's plan differs from the last one: a switch, a reload, another playback. -->
    <signal name="PlanChanged">
      <arg name="id" type="u"/>
      <arg name="plan" type="a{sv}"/>
    </signal>
    <!-- Extrapolating from the last clock would now be wrong by 0.1 ms or 1 ppm. -->
    <signal name="ClockChanged">
      <arg name="output" type="s"/>
      <arg name="clock" type="a{sv}"/>
    </signal>
    <!-- An output's strobe began to pulse, went steady, failed or was switched off. -->
    <signal name="StrobeChanged">
      <arg name="output" type="s"/>
      <arg name="strobe" type="a{sv}"/>
    </signal>
    <!-- A line for the desktop's OSD: the picture is back, and the player shows none itself. -->
    <signal name="Announced">
      <arg name="output" type="s"/>
      <arg name="text" type="s"/>
    </signal>
    <!-- Whether judderd is on. Each property announces its changes with PropertiesChanged. -->
    <property name="Enabled" type="b" access="read"/>
    <!-- Each display's mode, and what plays there. -->
    <property name="Displays" type="aa{sv}" access="read"/>
    <!-- The players that SetPlayerEnabled has turned off, and can turn on again. -->
    <property name="NeverPlayers" type="as" access="read"/>
  </interface>
</node>
