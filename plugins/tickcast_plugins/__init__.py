"""Every built-in component, registered through the same hooks as any other plugin."""
