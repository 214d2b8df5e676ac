! The mobile's authentication result is always wrong. The network rejects it eleven times,
! and then releases. Try: msgedit load examples/wcdma/wrong_result.msg; lu
@MMMS MF_AC_RESULT SET:AC-result=ff
