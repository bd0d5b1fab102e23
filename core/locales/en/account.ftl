### Passwords, the recovery kit and policy files.

## Why the server cannot be reached. Each completes "Cannot reach the server at …: ".

transport-timeout = it took too long
transport-busy = it is busy, and asks you to wait { $seconds } s
transport-other-service = something else answered, with HTTP status { $status }
