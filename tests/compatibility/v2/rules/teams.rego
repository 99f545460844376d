package teams

allow if input.params.team in input.subject.groups

allow if input.params.team in data.open

deny contains "suspended" if input.subject.attributes.suspended
