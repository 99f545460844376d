<jcr:root xmlns:jcr="http://www.jcp.org/jcr/1.0" xmlns:rep="internal" jcr:primaryType="sling:Folder" title="Grüße" visits="{Long}7" tags="[a,b]"/>
