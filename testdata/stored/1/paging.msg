! For --stack gsm: the BSC's next paging names an IMSI in paging group 2,
! whatever it named before.
@BTSM PAGING_CMD
  S:5 D:1 I:1;02                          ! paging group
  S:1 DL I:9;08;11;32;54;76;98;10;32;f4   ! MS identity, with its length
