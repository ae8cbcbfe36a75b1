# Tests on a small ISP with iBGP, each against Linux alone.
