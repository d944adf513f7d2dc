<?xml version="1.0" encoding="UTF-8"?>
<!-- A PlotJuggler layout for the quadruped's trot, in no namespace. -->
<root>
 <tabbed_widget name="Main Window" parent="main_window">
  <Tab tab_name="gait" containers="1">
   <Container>
    <DockSplitter orientation="-" count="4" sizes="0.25;0.25;0.25;0.25">
     <DockArea name="voltages (mV)">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <range left="0" right="5" bottom="-100" top="60"/>
       <limitY/>
       <curve name="/cpg/voltages/data[0]" color="#1f77b4"/>
       <curve name="/cpg/voltages/data[1]" color="#ff7f0e"/>
      </plot>
     </DockArea>
     <DockArea name="feet down">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <range left="0" right="5" bottom="-0.1" top="1.1"/>
       <limitY/>
       <curve name="/contacts/front_left/data" color="#1f77b4"/>
       <curve name="/contacts/front_right/data" color="#ff7f0e"/>
       <curve name="/contacts/rear_left/data" color="#2ca02c"/>
       <curve name="/contacts/rear_right/data" color="#d62728"/>
      </plot>
     </DockArea>
     <DockArea name="forward speed (m/s)">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <range left="0" right="5" bottom="-0.5" top="1"/>
       <limitY/>
       <curve name="/odom/twist/twist/linear/x" color="#1f77b4"/>
       <curve name="/cmd_vel/linear/x" color="#ff7f0e"/>
      </plot>
     </DockArea>
     <DockArea name="late for the beat (s)">
      <plot mode="TimeSeries" style="Lines" flip_x="false" flip_y="false">
       <range left="0" right="5" bottom="-0.2" top="0.2"/>
       <limitY/>
       <curve name="/frequency_controller/phase_error/data" color="#1f77b4"/>
      </plot>
     </DockArea>
    </DockSplitter>
   </Container>
  </Tab>
  <currentTabIndex index="0"/>
 </tabbed_widget>
 <use_relative_time_offset enabled="1"/>
</root>
