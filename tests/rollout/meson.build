# Tests of planning and deploying for a network that changes.
