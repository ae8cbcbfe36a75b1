/* The error codes. They are part of the library's ABI, so a new one goes at the end. */
#ifndef SWERVE_ERROR_CODE_H
#define SWERVE_ERROR_CODE_H

/* What went wrong, for a caller that has to react. Compare these, and never the message. */
enum swerve_error_code {
    SWERVE_CODE_INVALID = 1, /* bad usage or bad input, of no kind below */
    SWERVE_CODE_CHECK_FAILED,
    SWERVE_CODE_SYSTEM, /* the system refused, for no reason below */
    SWERVE_CODE_NO_MEMORY,
    SWERVE_CODE_PERMISSION,
    SWERVE_CODE_TIMEOUT,
    SWERVE_CODE_TABLES_FULL, /* larger forwarding tables would take it */
    SWERVE_CODE_LIMIT,       /* the input is past a fixed limit */
    SWERVE_CODE_NOT_FOUND,   /* the input names something that does not exist */
    SWERVE_CODE_BAD_OPTION,  /* an option has a bad value, or does not go with another */
};

#endif
