# An SMS centre asks where a subscriber is, and the HLR answers.

template sri_sm
help Ask an HLR where to deliver a short message
layer tcap
message BEGIN
application-context-name = shortMsgGatewayContext-v3
opcode = sendRoutingInfoForSM
msisdn = ?
sm-RP-PRI = TRUE
serviceCentreAddress = 99900009

template sri_sm_result
help Name the subscriber's MSC
layer map
message sendRoutingInfoForSM-result
imsi = 001010000000001
networkNode-Number = 99900003
