### Why the server or a rule of the protocol refused something.
