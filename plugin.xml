<library path=".">
  <class name="GyroPanel" type="gyro_denoise.ros.panel.plugin.GyroPanelPlugin" base_class_type="rqt_gui_py::Plugin">
    <description>Shows what a running gyro_denoise node does: heading drift, bias, rates, spectra, Allan curves and innovations.</description>
    <qtgui>
      <group>
        <label>Visualization</label>
        <icon type="theme">folder</icon>
        <statustip>Plugins related to visualization.</statustip>
      </group>
      <label>Gyro Denoise</label>
      <icon type="theme">utilities-system-monitor</icon>
      <statustip>Watch a running gyro_denoise node.</statustip>
    </qtgui>
  </class>
</library>
