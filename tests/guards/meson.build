# Tests of what the daemon refuses, and of what doctor finds.
