<jcr:root xmlns:jcr="http://www.jcp.org/jcr/1.0" xmlns:rep="internal" jcr:primaryType="rep:ACL">
  <deny jcr:primaryType="rep:DenyACE" rep:principalName="members" rep:privileges="{Name}[jcr:read]"/>
</jcr:root>
