<?xml version="1.0" encoding="UTF-8"?>
<!-- A node that is still starting can miss its neighbours' answers to its first announcements, and Fast DDS
     then leaves it waiting 3 s for their next. These announce themselves often for their first five seconds. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <participant profile_name="exogait" is_default_profile="true">
      <rtps>
        <builtin>
          <discovery_config>
            <initialAnnouncements>
              <count>25</count>
              <period><sec>0</sec><nanosec>200000000</nanosec></period>
            </initialAnnouncements>
          </discovery_config>
        </builtin>
      </rtps>
    </participant>
  </profiles>
</dds>
