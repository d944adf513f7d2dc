<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS is to take data by UDP alone, also from this machine. docs/safety.md says why. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="rwta_cpg_udp" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator><udpv4/></locator>
      </defaultUnicastLocatorList>
    </rtps>
  </participant>
</profiles>
