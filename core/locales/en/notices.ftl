### What has happened to an account.
