"""The only code that knows a host library's types. Each module is a plugin of its own."""
