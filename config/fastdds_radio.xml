<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS on a radio that loses packets. docs/network.md says how to use it. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="radio" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <!-- A lost announcement then delays a restart or a reunion by 1 s, not 3 s. -->
          <leaseAnnouncement>
            <sec>1</sec>
          </leaseAnnouncement>
        </discovery_config>
        <!-- With two ports to reach it on, others send each discovery datagram twice. Fast DDS
             retries only once a second, and a retry needs three datagrams in a row to arrive. -->
        <metatrafficUnicastLocatorList>
          <locator>
            <udpv4/>
          </locator>
          <locator>
            <udpv4>
              <port>7200</port>
            </udpv4>
          </locator>
        </metatrafficUnicastLocatorList>
        <!-- The default, which the list above would otherwise remove. -->
        <metatrafficMulticastLocatorList>
          <locator>
            <udpv4>
              <address>239.255.0.1</address>
            </udpv4>
          </locator>
        </metatrafficMulticastLocatorList>
      </builtin>
      <propertiesPolicy>
        <properties>
          <!-- One frame a datagram. A larger one is lost whole with any of its IP fragments. -->
          <property>
            <name>fastdds.max_message_size</name>
            <value>1400</value>
          </property>
          <!-- Every host has the message types already. -->
          <property>
            <name>fastdds.type_propagation</name>
            <value>disabled</value>
          </property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
</profiles>
