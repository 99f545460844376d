@id("owners")
permit (principal, action == Action::"update", resource in Path::"/cedar")
when { resource has owner && context has user && resource.owner == context.user };
