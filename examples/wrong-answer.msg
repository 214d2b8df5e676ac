! The mobile answers the challenge wrongly, every time. The network rejects
! each answer, and after ten retransmissions releases the call.
@MM MF_AC_RESULT SET:AC-result=00
