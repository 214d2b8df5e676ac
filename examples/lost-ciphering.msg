! START CIPHERING never arrives. Let time pass (wait 1m) to see ten
! retransmissions, and then the release.
@MM MF_SC_INVOKE DROP
