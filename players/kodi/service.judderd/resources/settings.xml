<?xml version="1.0" encoding="UTF-8"?>
<settings version="1">
  <section id="service.judderd">
    <category id="general" label="30000">
      <group id="1">
        <setting id="pause" type="boolean" label="30001" help="30002">
          <level>0</level>
          <default>true</default>
          <control type="toggle"/>
        </setting>
        <setting id="notify" type="boolean" label="30003" help="30004">
          <level>0</level>
          <default>true</default>
          <control type="toggle"/>
        </setting>
        <setting id="output" type="string" label="30005" help="30006">
          <level>0</level>
          <default/>
          <constraints>
            <allowempty>true</allowempty>
          </constraints>
          <control type="edit" format="string">
            <heading>30005</heading>
          </control>
        </setting>
      </group>
    </category>
  </section>
</settings>
