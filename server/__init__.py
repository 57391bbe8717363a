"""What stands between the network and the pages: identity, guards, the password, health, and the WSGI server."""
