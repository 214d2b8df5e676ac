! The first challenge loses all but 8 octets. The mobile cannot decode it and
! sends a Reject; the second attempt goes through.
@MM MF_AC_INVOKE S:8 DL ONCE
