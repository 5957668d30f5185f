"""The pluggy host: hooks, the registry, and the plugin for MASP and MCSP."""
