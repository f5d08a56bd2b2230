"""HTTP: the socket, the access token, the routes, and the page's one conversation."""
