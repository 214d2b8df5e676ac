! One IE claims more octets than there are. The lengths around it stay true.
@MM MF_AC_INVOKE
  LEN:authentication-random-pattern=9
  ONCE
