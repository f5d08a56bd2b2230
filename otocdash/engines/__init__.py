"""An engine turns a system into M_s. `interface` says what one is, and `choice` picks it."""
