/* What release 0.1.0 produced. README.md says how it was recorded. */
#ifndef RELEASE_FIXTURES_H
#define RELEASE_FIXTURES_H

#define FIXTURES SWERVE_SOURCE "/tests/release/0.1.0"

#endif
