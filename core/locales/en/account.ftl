### Passwords, the recovery kit and policy files.
