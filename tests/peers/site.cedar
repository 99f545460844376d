permit (principal in Group::"team0", action == Action::"read", resource)
when { context.path like "/content/site0/*" };
