"""`verbs` makes a command of each verb. The other files hold the commands that differ."""
