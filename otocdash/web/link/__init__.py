"""All that reads the URL, which is the page's only state."""
