"""What stands around every view: the header and the sidebar."""
