"""A folder for each protocol that the plugin reads, named by its id: see `meterwire.lua.part`."""
